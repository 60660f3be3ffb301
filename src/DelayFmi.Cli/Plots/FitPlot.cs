using DelayFmi.Cli.Commands.Analysis;
using DelayFmi.Control.Identification;
using ScottPlot;

namespace DelayFmi.Cli.Plots;

/// <summary>A derived plant model beside what it was made from.</summary>
internal static class FitPlot
{
    public static Figure Draw(string source, ProcessFit fit)
    {
        var figure = new Figure($"{source}: fitted with an RMS error of {(100 * fit.RelativeError).Digits(2)}% of the range");
        var top = figure.AddPanel("", fit.Output);
        Add(top, "plant", fit.Time, fit.Measured, 5);
        Add(top, "model", fit.Time, fit.Fitted, 1);
        top.ShowLegend(fit.Measured[^1] >= fit.Measured[0] ? Alignment.LowerRight : Alignment.UpperRight);
        Add(figure.AddPanel("", "plant − model", 180), "", fit.Time, fit.Measured.Zip(fit.Fitted, (a, b) => a - b), 2);
        Add(
            figure.AddPanel("time [s]", fit.Input, 200),
            "",
            [fit.Time[0], .. fit.Time],
            [fit.InputBefore, .. fit.InputValues],
            0,
            held: true
        );
        return figure;
    }

    public static Figure Draw(string name, Linearization linear)
    {
        var figure = new Figure($"{name}: responses to small steps, for each unit of input");
        foreach (var (j, input) in linear.Inputs.Index())
        {
            var rows = linear.Compare(j).ToList();
            double[] times = [.. rows.Select(row => row.Time)];
            foreach (var (i, output) in linear.Outputs.Index())
            {
                var isLast = (j + 1, i + 1) == (linear.Inputs.Count, linear.Outputs.Count);
                var plot = figure.AddPanel(
                    isLast ? "time [s]" : "",
                    $"{output} from {input}",
                    linear.Inputs.Count * linear.Outputs.Count > 2 ? 260 : 420
                );
                Add(plot, "plant", times, rows.Select(row => row.Plant[i]), 5);
                plot.Curve(
                    rows.Select(row => new System.Numerics.Complex(row.Time, row.Model[i])),
                    Figure.Colour(1),
                    "linear model",
                    pattern: LinePattern.Dashed
                );
                plot.ShowLegend(rows[^1].Plant[i] >= 0 ? Alignment.LowerRight : Alignment.UpperRight);
            }
        }
        return figure;
    }

    private static void Add(Plot plot, string label, double[] times, IEnumerable<double> values, int colour, bool held = false)
    {
        var trace = new Trace(label, times.Length, held);
        foreach (var (time, value) in times.Zip(values))
            trace.Add(time, value);
        trace.DrawOn(plot, colour);
        plot.Plain();
    }
}
