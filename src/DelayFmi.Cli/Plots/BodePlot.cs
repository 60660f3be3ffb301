using System.Numerics;
using DelayFmi.Analysis;
using DelayFmi.Cli.Commands.Analysis;
using ScottPlot;
using ScottPlot.TickGenerators;

namespace DelayFmi.Cli.Plots;

/// <summary>Magnitude over phase, against frequency, and a loop's margins where they lie.</summary>
internal static class BodePlot
{
    public static Figure Draw(
        string title,
        IReadOnlyList<FrequencyCurve> curves,
        Margins? margins = null,
        IReadOnlyList<string>? labels = null
    )
    {
        var figure = new Figure(title);
        var (gain, phase) = (figure.AddPanel("", "magnitude [dB]", 380), figure.AddPanel("frequency [rad/s]", "phase [°]", 380));
        foreach (var (i, curve) in curves.Index())
        {
            var label = labels?[i] ?? (curves.Count > 1 ? $"{curve.Input} to {curve.Output}" : "");
            var pattern = labels is not null && i % 2 == 1 ? LinePattern.Dashed : LinePattern.Solid;
            gain.Curve(
                curve.Frequency.Zip(curve.Magnitude, (x, y) => new Complex(Math.Log10(x), 20 * Math.Log10(y))),
                Figure.Colour(i),
                label,
                2,
                pattern
            );
            phase.Curve(
                curve.Frequency.Zip(curve.Phase, (x, y) => new Complex(Math.Log10(x), y)),
                Figure.Colour(i),
                "",
                2,
                pattern
            );
        }
        if (margins is not null)
            Mark(gain, phase, curves[0], margins);
        foreach (var plot in (Plot[])[gain, phase])
        {
            plot.Axes.AutoScale();
            if (plot.Axes.GetLimits() is { VerticalSpan: < 1 } flat)
                plot.Axes.SetLimitsY(flat.VerticalCenter - 1, flat.VerticalCenter + 1);
            plot.Decades(curves.Min(curve => curve.Frequency[0]), curves.Max(curve => curve.Frequency[^1]));
            plot.ShowLegend(Alignment.LowerLeft);
        }
        if (phase.Axes.GetLimits().VerticalSpan is > 90 and var span)
            phase.Axes.Left.TickGenerator = new NumericFixedInterval(
                45 * Math.Pow(2, Math.Max(0, Math.Ceiling(Math.Log2(span / 45 / 9))))
            );
        return figure;
    }

    private static void Mark(Plot gain, Plot phase, FrequencyCurve curve, Margins margins)
    {
        gain.Horizontal(0, LinePattern.Dashed);
        if (Math.Log10(margins.GainMarginFrequency) is var turn && double.IsFinite(turn))
        {
            gain.Curve(
                [new(turn, 0), new(turn, -20 * Math.Log10(margins.GainMargin))],
                Figure.Colour(1),
                $"gain margin {margins.GainMargin.Digits(4)}",
                3
            );
            phase.Vertical(turn, LinePattern.Dotted);
        }
        if (Math.Log10(margins.PhaseMarginFrequency) is var unit && double.IsFinite(unit))
        {
            var near = curve
                .Frequency.Zip(curve.Phase)
                .MinBy(point => Math.Abs(point.First - margins.PhaseMarginFrequency))
                .Second;
            var half = 360 * Math.Round((near - margins.PhaseMargin + 180) / 360) - 180;
            phase.Horizontal(half, LinePattern.Dashed);
            phase.Curve(
                [new(unit, half), new(unit, half + margins.PhaseMargin)],
                Figure.Colour(1),
                $"phase margin {margins.PhaseMargin.Digits(4)}°, delay margin {margins.DelayMargin.Digits(4)} s",
                3
            );
            gain.Vertical(unit, LinePattern.Dotted);
        }
    }
}
