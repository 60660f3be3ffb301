using System.CommandLine;
using DelayFmi.Fmi;

namespace DelayFmi.Cli.Commands;

/// <summary>The flags that override a model's [experiment].</summary>
internal sealed class ExperimentOptions
{
    private readonly Option<string> start = new("--start") { Description = "The start time.", HelpName = "T" };
    private readonly Option<string> stop = new("--stop") { Description = "The stop time.", HelpName = "T" };
    private readonly Option<string> step = new("--step") { Description = "The communication step.", HelpName = "H" };
    private readonly Option<string> input = new("--input") { Description = "Inputs over time.", HelpName = "IN.csv" };
    private readonly Option<string[]> record = new("--record")
    {
        Description = "The variables to record, in place of the outputs.",
        HelpName = "A,B",
    };
    private readonly Option<string[]> changes = new("--change")
    {
        Description = "Change a tunable parameter at a time. Repeat it for more.",
        HelpName = "T:NAME=VALUE",
    };

    public Option[] All => [start, stop, step, input, record, changes];

    public Experiment Read(ParseResult parsed, ModelDescription model)
    {
        return new()
        {
            Start = Number(start),
            Stop = Number(stop),
            Step = Number(step),
            InputFile = parsed.GetValue(input),
            Changes = [.. (parsed.GetValue(changes) ?? []).Select(change => Change(change, model))],
            Record = parsed.GetValue(record) is [_, ..] lists ? [.. lists.SelectMany(SplitNames)] : null,
        };

        double? Number(Option<string> option) =>
            parsed.GetValue(option) is { } text ? ModelOptions.Number(text, option.Name) : null;
    }

    private static ParameterChange Change(string text, ModelDescription model)
    {
        if (text.Split(':', 2) is not [var time, var assignment])
            throw new ModelException($"--change '{text}' has no time. Write --change T:NAME=VALUE.");
        var (name, value) = ModelOptions.Split(assignment, "--change");
        return new(
            ModelOptions.Number(time, "--change"),
            name,
            model[name].Accept(ModelOptions.Value(model[name], value, "--change")) as double?
                ?? throw new ModelException(
                    $"--change takes numbers, but '{name}' is a String. List the change under [experiment] in a model file."
                )
        );
    }

    /// <summary>Splits at commas, but not at those inside a name such as A[1,2].</summary>
    private static IEnumerable<string> SplitNames(string list) =>
        System
            .Text.RegularExpressions.Regex.Split(list, @",(?![^\[(]*[\])])")
            .Select(name => name.Trim())
            .Where(name => name.Length > 0);
}
