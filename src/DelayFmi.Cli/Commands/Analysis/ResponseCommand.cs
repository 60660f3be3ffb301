using System.CommandLine;
using System.Numerics;
using DelayFmi.Analysis;
using DelayFmi.Cli.Plots;
using DelayFmi.Results;

namespace DelayFmi.Cli.Commands.Analysis;

/// <summary>step and impulse.</summary>
internal static class ResponseCommand
{
    public static Command Create(Terminal terminal, bool isImpulse)
    {
        var (name, shared) = (isImpulse ? "impulse" : "step", new ModelOptions(Arguments.LinearModel));
        var input = Arguments.Named("--from", "INPUT", "The input, if there are several.");
        var stop = Arguments.Named("--stop", "T", "The last time. By default, when the slowest pole has settled.");
        var step = Arguments.Named("--step", "H", "The time between rows.");
        var plot = Figure.Option();
        var command = shared.Command(name, $"Give the response to a unit {name}, from rest.", input, stop, step, plot);
        command.SetAction(parsed =>
        {
            var (plotPath, model) = (Figure.Check(parsed.GetValue(plot)), shared.Load(parsed));
            var linear = LinearModel.Of(model, name);
            if (linear.InputNames.Length > 1 && parsed.GetValue(input) is null)
                throw new ModelException($"the model has the inputs {Wording.List(linear.InputNames)}. Choose one with --from.");
            var result = isImpulse
                ? model.ImpulseResponse(parsed.Number(stop), parsed.Number(step), parsed.GetValue(input))
                : model.StepResponse(parsed.Number(stop), parsed.Number(step), parsed.GetValue(input));
            if (parsed.GetValue(shared.Json))
                terminal.WriteJson(Json.Of(result));
            else if (plotPath is null)
                WriteCsv(terminal, result);
            if (plotPath is not null)
                Draw(
                        $"{model.Description.Name}: {name} response to {parsed.GetValue(input) ?? linear.InputNames[0]}",
                        result,
                        linear.Periods is [> 0]
                    )
                    .Save(plotPath);
        });
        return command;
    }

    private static void WriteCsv(Terminal terminal, Trajectories result)
    {
        using var csv = new CsvWriter(terminal.Output, result.Names);
        var (columns, texts) = (result.Names.Select(name => result[name]).ToList(), new string?[result.Names.Count]);
        foreach (var (k, time) in result.Time.Index())
            csv.Add(time, [.. columns.Select(column => column[k])], texts);
    }

    private static Figure Draw(string title, Trajectories result, bool isHeld)
    {
        var figure = new Figure(title);
        var plot = figure.AddPanel("time [s]", result.Names is [var only] ? only : "outputs", 480);
        foreach (var (i, name) in result.Names.Index())
        {
            plot.Curve(
                result.Time.Zip(result[name], (time, value) => new Complex(time, value)),
                Figure.Colour(i),
                name
            ).ConnectStyle = isHeld ? ScottPlot.ConnectStyle.StepHorizontal : ScottPlot.ConnectStyle.Straight;
        }
        plot.Plain();
        plot.ShowLegend(ScottPlot.Alignment.LowerRight);
        return figure;
    }
}
