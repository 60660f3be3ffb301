using System.CommandLine;

namespace DelayFmi.Cli.Commands;

/// <summary>The flags that override a model's [experiment].</summary>
internal sealed class ExperimentOptions
{
    private readonly Option<string> start = new("--start") { Description = "The start time.", HelpName = "T" };
    private readonly Option<string> stop = new("--stop") { Description = "The stop time.", HelpName = "T" };
    private readonly Option<string> step = new("--step") { Description = "The communication step.", HelpName = "H" };
    private readonly Option<string> input = new("--input") { Description = "Inputs over time.", HelpName = "IN.csv" };
    private readonly Option<string[]> record = new("--record") { Description = "The variables to record, in place of the outputs.", HelpName = "A,B" };

    public Option[] All => [start, stop, step, input, record];

    public Experiment Read(ParseResult parsed)
    {
        return new()
        {
            Start = Number(start),
            Stop = Number(stop),
            Step = Number(step),
            InputFile = parsed.GetValue(input),
            Record = parsed.GetValue(record) is [_, ..] lists ? [.. lists.SelectMany(SplitNames)] : null,
        };

        double? Number(Option<string> option) => parsed.GetValue(option) is { } text ? ModelOptions.Number(text, option.Name) : null;
    }

    /// <summary>Splits at commas, but not at those inside a name such as A[1,2].</summary>
    private static IEnumerable<string> SplitNames(string list) =>
        System.Text.RegularExpressions.Regex.Split(list, @",(?![^\[(]*[\])])").Select(name => name.Trim()).Where(name => name.Length > 0);
}
