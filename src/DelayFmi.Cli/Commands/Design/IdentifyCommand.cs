using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Cli.Commands.Analysis;
using DelayFmi.Cli.Plots;
using DelayFmi.Control.Identification;

namespace DelayFmi.Cli.Commands.Design;

internal static class IdentifyCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions("A .csv file of measurements, or an FMU or a model file to run a step test on.");
        var (output, test) = (new DerivedOutput(shared, "the fitted model"), new StepTestArguments());
        var order = new Option<int?>("--order")
        {
            Description = "The order. By default the second only if it fits clearly better.",
            HelpName = "1|2",
        };
        var integrating = new Option<string>("--integrating")
        {
            Description = "Whether the model integrates. By default whichever fits.",
        }.AcceptOnlyFromAmong("yes", "no");
        var command = shared.Command(
            "identify",
            "Fit a model of first or second order plus dead time.",
            [test.From, test.To, order, integrating, .. test.Experiment, .. output.All]
        );
        command.SetAction(parsed =>
        {
            output.Check(parsed);
            var (path, integrates) = (
                parsed.GetRequiredValue(shared.Path),
                parsed.GetValue(integrating) is { } answer ? answer == "yes" : (bool?)null
            );
            var isMeasured = Path.GetExtension(path).ToUpperInvariant() is ".CSV" or ".TSV" or ".TXT";
            if (isMeasured)
                parsed.Exclude("measured data", [.. test.Experiment, shared.Settings]);
            var fit = isMeasured
                ? ProcessFit.FromCsv(
                    path,
                    parsed.GetValue(test.From),
                    parsed.GetValue(test.To),
                    parsed.GetValue(order),
                    integrates,
                    terminal
                )
                : ProcessFit.FromStepTest(shared.Load(parsed), test.Read(parsed), parsed.GetValue(order), integrates, terminal);
            output.Deliver(
                parsed,
                terminal,
                fit,
                () => ToJson(fit),
                () => Write(terminal, fit),
                () => FitPlot.Draw(Path.GetFileName(path), fit)
            );
        });
        return command;
    }

    private static JsonObject ToJson(ProcessFit fit) =>
        new()
        {
            ["input"] = fit.Input,
            ["output"] = fit.Output,
            ["order"] = fit.Order,
            ["integrating"] = fit.IsIntegrating,
            ["gain"] = Json.Of(fit.Gain),
            ["dead_time"] = Json.Of(fit.DeadTime),
            ["time_constants"] = Json.Of(fit.TimeConstants),
            ["damping"] = Json.Of(fit.Damping),
            ["rms_error"] = Json.Of(fit.RmsError),
            ["relative_error"] = Json.Of(fit.RelativeError),
            ["max_error"] = Json.Of(fit.MaxError),
        };

    private static void Write(Terminal terminal, ProcessFit fit)
    {
        terminal.WriteLine(
            $"{fit.Input} to {fit.Output}: "
                + $"{(fit.Order == 1 ? "first" : "second")} order{(fit.IsIntegrating ? ", integrating," : "")} plus dead time"
        );
        terminal.WriteLine($"gain           {fit.Gain.Digits(6)}{(fit.IsIntegrating ? " per second" : "")}");
        terminal.WriteLine($"dead time      {fit.DeadTime.Digits(6)} s");
        foreach (var time in fit.TimeConstants)
            terminal.WriteLine($"time constant  {time.Digits(6)} s");
        if (fit.Damping is { } damping)
            terminal.WriteLine($"damping        {damping.Digits(6)}");
        terminal.WriteLine(
            $"RMS error      {fit.RmsError.Digits(3)} ({(100 * fit.RelativeError).Digits(2)}% of the output's range)"
        );
        terminal.WriteLine($"largest error  {fit.MaxError.Digits(3)}");
    }
}
