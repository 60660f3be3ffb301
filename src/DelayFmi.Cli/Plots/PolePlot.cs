using System.Numerics;
using DelayFmi.Analysis;
using DelayFmi.Cli.Commands.Analysis;
using ScottPlot;

namespace DelayFmi.Cli.Plots;

/// <summary>Poles in the s-plane, and their paths as a gain or a parameter changes.</summary>
internal static class PolePlot
{
    private const string Real = "real part [1/s]";
    private const string Imaginary = "imaginary part [rad/s]";

    public static Figure Draw(string name, Spectrum spectrum)
    {
        var figure = new Figure($"{name}: {(spectrum.IsStable ? "stable" : "not stable")}");
        var plot = figure.AddPanel(Real, Imaginary, 640);
        plot.Vertical(0);
        double[] chains =
        [
            .. spectrum.Chains.Where(real => real >= spectrum.MinReal).Take(8).Concat(spectrum.Chains.Take(1)).Distinct(),
        ];
        foreach (var (i, chain) in chains.Index())
            plot.Vertical(chain, LinePattern.Dashed, i == 0 ? "chains" : "");
        plot.Points(spectrum.Poles.Where(pole => pole.Real < 0), MarkerShape.Eks, Figure.Colour(0), "stable poles");
        plot.Points(spectrum.Poles.Where(pole => pole.Real >= 0), MarkerShape.Eks, Figure.Colour(1), "other poles");
        plot.Frame(spectrum.Poles.Concat(chains.Select(real => new Complex(real, 0))));
        plot.ShowLegend(Alignment.UpperRight);
        if (spectrum.SampleTime > 0)
        {
            var disc = figure.AddPanel("real part of z", "imaginary part of z", 520);
            disc.Circle(0, 1);
            disc.Points(spectrum.DiscretePoles, MarkerShape.Eks, Figure.Colour(0));
            var radius = 1.1 * spectrum.DiscretePoles.Select(pole => pole.Magnitude).Append(1).Max();
            disc.Axes.SetLimits(-radius * 890 / 450, radius * 890 / 450, -radius, radius);
        }
        return figure;
    }

    public static Figure Compare(string title, Spectrum exact, Spectrum approximate)
    {
        var figure = new Figure(title);
        var plot = figure.AddPanel(Real, Imaginary, 640);
        plot.Vertical(0);
        plot.Points(approximate.Poles, MarkerShape.OpenCircle, Figure.Colour(1), "poles of the approximation", 12);
        plot.Points(exact.Poles, MarkerShape.Eks, Figure.Colour(0), "true poles");
        plot.Frame(exact.Poles.Concat(approximate.Poles));
        plot.ShowLegend(Alignment.UpperLeft);
        return figure;
    }

    public static Figure Draw(string name, string parameter, Interval range, IReadOnlyList<PolePath> paths)
    {
        var figure = new Figure($"{name}: root locus over {parameter}");
        var plot = figure.AddPanel(Real, Imaginary, 700);
        plot.Vertical(0);
        foreach (var path in paths)
            plot.Curve(path.Poles, Figure.Colour(0), width: 1.6f);
        plot.Points(
            paths.Where(path => path.Values[0] == range.Low).Select(path => path.Poles[0]),
            MarkerShape.Eks,
            Colors.Black,
            $"{parameter} = {range.Low.Digits(4)}",
            11
        );
        plot.Points(
            paths.Where(path => path.Values[^1] == range.High).Select(path => path.Poles[^1]),
            MarkerShape.FilledCircle,
            Figure.Colour(1),
            $"{parameter} = {range.High.Digits(4)}",
            7
        );
        plot.Frame(paths.SelectMany(path => path.Poles));
        plot.ShowLegend(Alignment.UpperRight);
        return figure;
    }
}
