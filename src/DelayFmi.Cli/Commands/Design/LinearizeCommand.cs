using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Cli.Commands.Analysis;
using DelayFmi.Cli.Plots;
using DelayFmi.Control.Identification;

namespace DelayFmi.Cli.Commands.Design;

internal static class LinearizeCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions("An FMU, whose native code runs, or a model file.");
        var (output, test) = (new DerivedOutput(shared, "the linear model"), new StepTestArguments());
        var delays = new Option<string[]>("--delay")
        {
            Description = "Add a dead time to an input or an output. Repeat it for more.",
            HelpName = "NAME=SECONDS",
        };
        var experiment = new Option<bool>("--experiment")
        {
            Description = "Use step experiments even if the FMU gives derivatives.",
        };
        var command = shared.Command(
            "linearize",
            "Make a linear model of a plant at an operating point.",
            [test.From, test.To, .. test.Experiment, delays, experiment, .. output.All]
        );
        command.SetAction(parsed =>
        {
            output.Check(parsed);
            var plant = shared.Load(parsed);
            var linear = Linearization.Of(
                plant,
                test.Read(parsed),
                PortDelays.Read(parsed.GetValue(delays)),
                parsed.GetValue(experiment),
                terminal
            );
            output.Deliver(
                parsed,
                terminal,
                linear,
                () => ToJson(linear),
                () => Write(terminal, linear),
                () => FitPlot.Draw(plant.Description.Name, linear)
            );
        });
        return command;
    }

    private static JsonObject ToJson(Linearization linear) =>
        new()
        {
            ["method"] = linear.Error is null ? "derivatives" : "experiments",
            ["states"] = Json.Of(linear.States),
            ["inputs"] = Json.Of(linear.Inputs),
            ["outputs"] = Json.Of(linear.Outputs),
            ["A"] = DerivedOutput.Rows(linear.Matrices.A),
            ["B"] = DerivedOutput.Rows(linear.Matrices.B),
            ["C"] = DerivedOutput.Rows(linear.Matrices.C),
            ["D"] = DerivedOutput.Rows(linear.Matrices.D),
            ["input_delay"] = Json.Of(linear.InputDelay),
            ["output_delay"] = Json.Of(linear.OutputDelay),
            ["error"] = Json.Of(linear.Error),
        };

    private static void Write(Terminal terminal, Linearization linear)
    {
        var (a, b, c, d) = linear.Matrices;
        DerivedOutput.WriteMatrix(terminal, "rate of", linear.States, [.. linear.States, .. linear.Inputs], a, b);
        DerivedOutput.WriteMatrix(terminal, "output", linear.Outputs, [.. linear.States, .. linear.Inputs], c, d);
        foreach (
            var (port, delay) in linear
                .Inputs.Zip(linear.InputDelay)
                .Concat(linear.Outputs.Zip(linear.OutputDelay))
                .Where(entry => entry.Second > 0)
        )
            terminal.WriteLine($"dead time at {port}: {delay.Digits()} s");
        terminal.WriteLine(
            linear.Error is { } error
                ? $"From step experiments, which it matches to {(100 * error).Digits(2)}% of their peak."
                : "From the FMU's directional derivatives."
        );
    }
}
