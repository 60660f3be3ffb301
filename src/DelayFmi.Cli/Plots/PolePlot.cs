using System.Numerics;
using DelayFmi.Analysis;
using ScottPlot;

namespace DelayFmi.Cli.Plots;

/// <summary>Poles in the s-plane, and their paths as a gain or a parameter changes.</summary>
internal static class PolePlot
{
    public const string Real = "real part [1/s]";
    public const string Imaginary = "imaginary part [rad/s]";

    public static Figure Draw(string name, Spectrum spectrum)
    {
        var figure = new Figure($"{name}: {(spectrum.IsStable ? "stable" : "not stable")}");
        var plot = figure.AddPanel(Real, Imaginary, 640);
        plot.Vertical(0);
        double[] chains = [.. spectrum.Chains.Where(real => real >= spectrum.MinReal).Take(8).Concat(spectrum.Chains.Take(1)).Distinct()];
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
}
