using System.Numerics;
using DelayFmi.Sweeps;
using MathNet.Numerics.Statistics;
using ScottPlot;
using ScottPlot.TickGenerators;

namespace DelayFmi.Cli.Plots;

/// <summary>The picture of a sweep: the envelope of each measured signal, and a map of one measure over the first two parameters.</summary>
internal static class SweepPlot
{
    private const int MostEnvelopes = 4;
    private const int MostMarks = 40_000;

    public static Figure Draw(SweepResult result, string measure)
    {
        var figure = new Figure($"{result.Header.Model}: {Wording.Count(result.Runs.Count, "run")}");
        var sketches = result
            .Runs.Select(run => run.Sketch)
            .OfType<Sketch>()
            .GroupBy(sketch => (sketch.Start, sketch.Step))
            .MaxBy(alike => alike.Count())
            ?.ToList();
        foreach (var (i, pair) in result.Measured.Take(sketches is null ? 0 : MostEnvelopes).Index())
            Envelope(figure.AddPanel("time [s]", pair.Signal, 360), sketches!, i);

        var (parameters, label) = (result.Header.Parameters, $"{measure} of {result.Measured[0].Signal}");
        var runs = result.Runs.Where(run => Chance.Of(0, "", run.Run) * result.Runs.Count <= MostMarks).ToList();
        var good = runs.Select(run =>
                (Run: run, Value: run.Status == RunStatus.Ok ? SweepResult.Columns[measure](run.Measures[0]) : null)
            )
            .Where(point => double.IsFinite(point.Value ?? double.NaN))
            .Select(point => (point.Run, Value: point.Value!.Value))
            .ToList();
        var isMap = parameters.Length > 1;
        var plot = figure.AddPanel(parameters[0].Name, isMap ? parameters[1].Name : label, isMap ? 580 : 360);
        if (isMap)
            Shade(plot, good.ConvertAll(point => (Place(point.Run), point.Value)), label, runs.Count);
        else if (parameters[0].IsListed)
            plot.Curve(
                good.Select(point => new Complex(Along(point.Run, 0), point.Value)).OrderBy(point => point.Real),
                Figure.Colour(0)
            ).MarkerSize = 6;
        else
            plot.Points(
                good.Select(point => new Complex(Along(point.Run, 0), point.Value)),
                MarkerShape.FilledCircle,
                Figure.Colour(0),
                size: 5
            );

        // With one parameter, runs without the measure are marked along the top.
        var top = good.Select(point => point.Value).DefaultIfEmpty().Max();
        foreach (var alike in runs.Except(good.Select(point => point.Run)).GroupBy(run => run.Status).OrderBy(alike => alike.Key))
        {
            var (shape, colour, meaning) = alike.Key switch
            {
                RunStatus.Ok => (MarkerShape.OpenCircle, Colors.Gray, $"no {measure}"),
                RunStatus.Diverged => (
                    MarkerShape.Eks,
                    Figure.Colour(1),
                    $"diverged ({result.Runs.Count(run => run.Status == alike.Key)})"
                ),
                _ => (MarkerShape.OpenSquare, Figure.Colour((int)alike.Key), SweepResult.Word(alike.Key)),
            };
            plot.Points(alike.Select(run => isMap ? Place(run) : new(Along(run, 0), top)), shape, colour, meaning, 7);
        }
        plot.Axes.Margins(0.04, 0.16);
        plot.Plain();
        foreach (var (i, axis) in ((IAxis[])[plot.Axes.Bottom, plot.Axes.Left]).Take(parameters.Length).Index())
        {
            if (parameters[i].IsLogarithmic && runs.Count > 0)
                axis.TickGenerator = Powers(runs.Min(run => Along(run, i)), runs.Max(run => Along(run, i)));
        }
        plot.ShowLegend(isMap ? Alignment.UpperRight : Alignment.LowerRight, Orientation.Horizontal);
        return figure;

        double Along(SweepRun run, int i) => parameters[i].IsLogarithmic ? Math.Log10(run.Values[i]) : run.Values[i];

        Complex Place(SweepRun run) => new(Along(run, 0), Along(run, 1));
    }

    /// <summary>Ticks for an axis on which logarithms are drawn.</summary>
    private static ITickGenerator Powers(double low, double high)
    {
        double[] digits = high - low > 4 ? [1] : [1, 2, 5];
        double[] places =
        [
            .. Enumerable
                .Range((int)Math.Floor(low), (int)(high - low) + 2)
                .SelectMany(decade => digits.Select(digit => decade + Math.Log10(digit))),
        ];
        return high - low is < 1 or > 20
            ? new NumericAutomatic { LabelFormatter = Power }
            : new NumericManual(places, Array.ConvertAll(places, Power));
    }

    private static string Power(double exponent) =>
        Math.Pow(10, exponent).ToString("G4", System.Globalization.CultureInfo.InvariantCulture);

    private static void Envelope(Plot plot, List<Sketch> sketches, int signal)
    {
        var sorted = Enumerable
            .Range(0, sketches.Max(sketch => sketch.Signals[signal].Length))
            .Select(k =>
                sketches
                    .Where(sketch => k < sketch.Signals[signal].Length)
                    .Select(sketch => (double)sketch.Signals[signal][k])
                    .Order()
                    .ToArray()
            )
            .ToList();
        double[] times = [.. sorted.Select((_, k) => sketches[0].Start + k * sketches[0].Step)];
        var all = $"all of {Wording.Count(sketches.Count, "run")} that ended well";
        foreach (var (share, alpha, label) in new[] { (0, 0.15, all), (0.1, 0.35, "middle 80%") })
        {
            var band = plot.Add.FillY(times, Quantile(share), Quantile(1 - share));
            (band.FillColor, band.LineWidth, band.MarkerSize, band.LegendText) = (Figure.Colour(0).WithAlpha(alpha), 0, 0, label);
        }
        plot.Curve(times.Zip(Quantile(0.5), (time, value) => new Complex(time, value)), Figure.Colour(0), "median");
        plot.Axes.Margins(0.01, 0.35);
        plot.Plain();
        plot.ShowLegend(Alignment.LowerRight, Orientation.Horizontal);

        double[] Quantile(double share) =>
            [
                .. sorted.Select(values =>
                    Math.Clamp(SortedArrayStatistics.Quantile(values, share), float.MinValue, float.MaxValue)
                ),
            ];
    }

    /// <summary>Colours by the logarithm where the values span decades, as they do near a limit of stability.</summary>
    private static void Shade(Plot plot, List<(Complex Place, double Value)> points, string label, int runs)
    {
        const int Shades = 48,
            Decade = 10;
        if (points.Count == 0)
            return;
        var (low, high) = (points.Min(point => point.Value), points.Max(point => point.Value));
        Func<double, double> scale = low > 0 && high > Decade * low ? Math.Log10 : value => value;
        var colours = new Colours(new(scale(low), high > low ? scale(high) : low + Math.Max(1, Math.Abs(low))));
        foreach (
            var shade in points
                .GroupBy(point => Math.Round(Shades * colours.Range.Normalize(scale(point.Value))))
                .OrderBy(shade => shade.Key)
        )
        {
            plot.Points(
                shade.Select(point => point.Place),
                MarkerShape.FilledCircle,
                colours.Colormap.GetColor(shade.Key / Shades),
                size: (float)Math.Clamp(330 / Math.Sqrt(runs), 3, 24)
            );
        }
        var bar = plot.Add.ColorBar(colours);
        (bar.Label, bar.LabelStyle.Bold, bar.LabelStyle.FontSize) = (label, false, 15);
        if (scale(high) != high)
            bar.Axis.TickGenerator = Powers(scale(low), scale(high));
        plot.Layout.Fixed(new PixelPadding(85, 125, 60, 10));
    }

    private sealed record Colours(ScottPlot.Range Range) : IHasColorAxis
    {
        public IColormap Colormap { get; set; } = new ScottPlot.Colormaps.Viridis();

        public ScottPlot.Range GetRange() => Range;
    }
}
