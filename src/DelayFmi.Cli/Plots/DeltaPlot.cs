using System.Numerics;
using DelayFmi.Analysis;
using DelayFmi.Cli.Commands.Analysis;
using ScottPlot;

namespace DelayFmi.Cli.Plots;

/// <summary>A delta model's poles in the δ-plane and in the s-plane, laid over the true ones as in Vyhlídal and Zítek's Figure 1.</summary>
internal static class DeltaPlot
{
    public static Figure Draw(string title, DeltaModel delta, IReadOnlyList<PolePath> paths)
    {
        var figure = new Figure(title);
        var plot = figure.AddPanel("real part of s and of δ [1/s]", "imaginary part of s and of δ [rad/s]", 900);
        var radius = 1 / delta.Step;
        plot.Circle(-radius, radius, $"limit of stability in δ at step {delta.Step.Digits(4)}");
        if (paths.Count > 0)
            plot.Circle(
                -1 / paths[0].Values[^1],
                1 / paths[0].Values[^1],
                $"the same at step {paths[0].Values[^1].Digits(4)}",
                LinePattern.Dashed
            );
        foreach (var (i, path) in paths.Index())
        {
            plot.Curve(path.Poles, Figure.Colour(2), i == 0 ? "paths in δ as the step shrinks" : "", 1.2f);
            plot.Curve(path.Poles.Select(Complex.Conjugate), Figure.Colour(2), "", 1.2f);
        }
        var known = delta.Poles.Where(pole => pole.Counterpart is not null).ToList();
        plot.Points(
            known.Select(pole => pole.Delta),
            MarkerShape.Asterisk,
            Figure.Colour(0),
            "poles in δ that have a true counterpart"
        );
        plot.Points(
            delta.Poles.Where(pole => pole.Counterpart is null).Select(pole => pole.Delta).Distinct(),
            MarkerShape.Asterisk,
            Figure.Colour(1),
            "poles in δ that the discretisation adds"
        );
        plot.Points(
            delta.Poles.Select(pole => pole.Mapped),
            MarkerShape.OpenCircle,
            Figure.Colour(0),
            "all of them mapped to s",
            11
        );
        plot.Points(known.Select(pole => pole.Counterpart!.Value), MarkerShape.FilledCircle, Colors.Black, "true poles", 5);
        var top =
            1.05
            * known.Select(pole => Math.Max(pole.Mapped.Imaginary, pole.Counterpart!.Value.Imaginary)).Append(1.1 * radius).Max();
        plot.Axes.SetLimits(-2.1 * radius, Math.Max(0.15 * radius, 1.1 * delta.Poles.Max(pole => pole.Delta.Real)), -top, top);
        plot.Plain();
        plot.ShowLegend(Alignment.LowerLeft);
        return figure;
    }
}
