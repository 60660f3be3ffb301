using System.Numerics;
using DelayFmi.Control;
using ScottPlot;

namespace DelayFmi.Cli.Plots;

/// <summary>A designed loop's response to a unit step of its setpoints, and then to a load on its controls.</summary>
internal static class LoopPlot
{
    private const int Points = 500;

    /// <summary>The load, as a share of the most that the setpoints move a control by.</summary>
    private const double LoadShare = 0.25;

    /// <param name="loop">A <see cref="ClosedLoop"/>.</param>
    /// <param name="duration">How long each of the two responses takes.</param>
    /// <param name="period">The controller's sample time, or 0.</param>
    public static Figure Draw(Model loop, double duration, double period)
    {
        var step = period > 0 ? period * Math.Ceiling(duration / Points / period) : duration / Points;
        var controls = loop
            .Description.Outputs.Select(output => output.Name)
            .Where(name => loop.Description.Find(ClosedLoop.Load(name)) is not null)
            .ToList();
        var experiment = new Experiment { Step = step, Stop = step * Math.Ceiling(duration / step) };
        foreach (var setpoint in loop.Description.Inputs.Where(input => !controls.Select(ClosedLoop.Load).Contains(input.Name)))
            experiment.Inputs[setpoint.Name] = time => setpoint.Start!.Value + (time > 0 ? 1 : 0);

        var (first, loaded) = (loop.Run(experiment), experiment.Inputs.Count > 0 ? experiment.Stop!.Value : step);
        foreach (var control in controls)
        {
            var moved = first[control].Max() - first[control].Min();
            experiment.Inputs[ClosedLoop.Load(control)] = time =>
                time < loaded ? 0
                : loaded > step && moved > 0 ? LoadShare * moved
                : 1;
        }
        var (result, figure, colour) = (
            loop.Run(experiment with { Stop = loaded + experiment.Stop }),
            new Figure(loop.Description.Name),
            0
        );
        Panel(
            "",
            "outputs",
            [.. result.Names.Except(controls)],
            experiment.Inputs.Keys.Except(controls.Select(ClosedLoop.Load)),
            held: false
        );
        Panel("time [s]", "controls", controls, controls.Select(ClosedLoop.Load), held: period > 0);
        return figure;

        void Panel(string xLabel, string yLabel, List<string> signals, IEnumerable<string> inputs, bool held)
        {
            var plot = figure.AddPanel(xLabel, yLabel, 340);
            foreach (var name in inputs)
            {
                var points = result.Time.Select(time => new Complex(time, experiment.Inputs[name](time)));
                plot.Curve(points, Marks.Guide, name, 1.2f, LinePattern.Dashed).ConnectStyle = ConnectStyle.StepHorizontal;
            }
            foreach (var name in signals)
            {
                plot.Curve(
                    result.Time.Zip(result[name], (time, value) => new Complex(time, value)),
                    Figure.Colour(colour++),
                    name
                ).ConnectStyle = held ? ConnectStyle.StepHorizontal : ConnectStyle.Straight;
            }
            plot.Plain();
            plot.ShowLegend(Alignment.MiddleRight);
        }
    }
}
