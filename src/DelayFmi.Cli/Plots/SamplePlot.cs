using DelayFmi.Sampling;
using ScottPlot;

namespace DelayFmi.Cli.Plots;

/// <summary>The continuous response to a step at each input, with the sampled model's values on it (Bernhardsson, Figure 5).</summary>
internal static class SamplePlot
{
    private const int MostInputs = 4;
    private const int MostSamples = 2000;
    private const int Points = 2000;

    public static Figure Draw(Model model, SampledModel sampled)
    {
        var (description, discrete, period) = (model.Description, sampled.ToModel(), sampled.Period);
        var start = description.Start ?? 0;
        var span = (description.Stop - start) ?? 40 * period + 2 * sampled.Plant.LongestDelay;
        var samples = (int)Math.Clamp(Math.Round(span / period), 1, MostSamples);
        var figure = new Figure(
            $"{description.Name}, sampled every {period.Show()} s ({(sampled.IsExact ? "exact" : "approximate")})"
        );
        List<string?> stepped =
        [
            .. description.Inputs.Select(input => input.Name).Intersect(sampled.InputNames).Take(MostInputs).DefaultIfEmpty(),
        ];
        foreach (var input in stepped)
        {
            var (curves, dots) = (Respond(model, (double)(Points / samples)), Respond(discrete, 1));
            var plot = figure.AddPanel(
                input == stepped[^1] ? "time [s]" : "",
                input is null ? "free response" : $"response to a step in {input}",
                stepped.Count > 1 ? 320 : 420
            );
            foreach (var (i, name) in sampled.OutputNames.Index())
            {
                var line = plot.Add.ScatterLine(curves.Time.ToArray(), curves[name].ToArray(), Figure.Colour(i));
                (line.LegendText, line.LineWidth) = (name, 1.5f);
                plot.Add.ScatterPoints(dots.Time.ToArray(), dots[name].ToArray(), Figure.Colour(i)).MarkerSize =
                    samples > 100 ? 4 : 8;
            }
            plot.ShowLegend(Alignment.LowerRight);

            Results.Trajectories Respond(Model which, double parts) =>
                which.Run(
                    new()
                    {
                        Stop = start + samples * period,
                        Step = period / parts,
                        Inputs = which.Description.Inputs.ToDictionary(
                            port => port.Name,
                            port => (Func<double, double>)(_ => port.Name == input ? 1 : 0)
                        ),
                    }
                );
        }
        return figure;
    }
}
