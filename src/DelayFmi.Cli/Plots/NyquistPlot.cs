using System.Numerics;
using DelayFmi.Analysis;
using DelayFmi.Cli.Commands.Analysis;
using ScottPlot;

namespace DelayFmi.Cli.Plots;

/// <summary>A frequency response in the complex plane, around the critical point.</summary>
internal static class NyquistPlot
{
    /// <summary>An integrator takes the curve to infinity, so the view ends where the critical point would get hard to see.</summary>
    private const double Reach = 6;

    public static Figure Draw(string title, FrequencyCurve curve)
    {
        var figure = new Figure(title);
        var plot = figure.AddPanel("real part", "imaginary part", 760);
        plot.Circle(0, 1, "unit gain", LinePattern.Dotted);
        var reach = Radius(curve);
        foreach (var (i, piece) in Pieces(curve).Index())
        {
            plot.Curve(
                piece.Select(Complex.Conjugate),
                Figure.Colour(0).WithAlpha(0.35),
                i == 0 ? "negative frequencies" : "",
                1.5f
            );
            plot.Curve(
                piece,
                Figure.Colour(0),
                i == 0 ? $"{curve.Frequency[0].Digits(3)} to {curve.Frequency[^1].Digits(3)} rad/s" : ""
            );
        }
        plot.Points([-1], MarkerShape.Cross, Figure.Colour(1), "−1", 16);

        Complex[] shown = [-1.1, new(1, 1), .. curve.Response.Where(point => point.Magnitude <= reach)];
        var (left, right) = (shown.Min(point => point.Real), shown.Max(point => point.Real));
        var half = 1.08 * Math.Max((right - left) / 2 * 655 / 890, shown.Max(point => Math.Abs(point.Imaginary)));
        AddArrow(plot, curve, half);
        plot.Axes.SetLimits((left + right) / 2 - half * 890 / 655, (left + right) / 2 + half * 890 / 655, -half, half);
        plot.Plain();
        plot.ShowLegend(Alignment.UpperRight);
        return figure;
    }

    /// <summary>How much of the curve to show: all, or if it comes from infinity, enough for its crossings of the negative axis.</summary>
    private static double Radius(FrequencyCurve curve)
    {
        var octave = Math.Min(curve.Magnitude.Count - 1, curve.Frequency.Count(frequency => frequency < 2 * curve.Frequency[0]));
        if (curve.Magnitude[0] <= 1.5 * curve.Magnitude[octave] && Pieces(curve).Count() == 1)
            return double.MaxValue;
        var crossings = curve
            .Response.Zip(curve.Response.Skip(1))
            .Where(pair => pair.First.Imaginary * pair.Second.Imaginary < 0 && pair.First.Real < 0)
            .Select(pair => pair.First.Magnitude);
        return Math.Clamp(1.2 * crossings.Append(0).Max(), Reach / 3, Reach * Reach);
    }

    /// <summary>The curve is broken at each pole on the axis, where a line from one side to the other would show a false crossing.</summary>
    private static IEnumerable<Complex[]> Pieces(FrequencyCurve curve)
    {
        int[] cuts =
        [
            0,
            .. Enumerable
                .Range(1, curve.Phase.Count - 1)
                .Where(k =>
                    Math.Abs(curve.Phase[k] - curve.Phase[k - 1]) > 170
                    && curve.Frequency[k] < 1.001 * curve.Frequency[k - 1]
                    && curve.Magnitude[k] > Reach
                ),
            curve.Phase.Count,
        ];
        return cuts.Zip(cuts.Skip(1), (from, to) => curve.Response.Take(from..to).ToArray());
    }

    /// <summary>Shows which way the frequency rises, where the curve has first run a visible stretch within the view.</summary>
    private static void AddArrow(Plot plot, FrequencyCurve curve, double half)
    {
        var inside = curve.Response.SkipWhile(point => !(point.Magnitude < 1.5 * half)).ToList();
        if (inside.FindIndex(point => (point - inside[0]).Magnitude > 0.8 * half) is not (> 0 and var k))
            return;
        var back = (inside[k - 1] - inside[k]) / (inside[k - 1] - inside[k]).Magnitude * half / 18;
        plot.Curve(
            [inside[k] + back * new Complex(1, 0.45), inside[k], inside[k] + back * new Complex(1, -0.45)],
            Figure.Colour(0)
        );
    }
}
