using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Cli.Plots;
using DelayFmi.Sweeps;

namespace DelayFmi.Cli.Commands.Sweeps;

/// <summary>What sweep and merge both do with a result: the table, JSON, the plot and a summary.</summary>
internal sealed class SweepOutput
{
    private readonly Option<string> plot = Figure.Option();
    private readonly Option<string> map = new Option<string>("--map")
    {
        Description = "The measure that the plot's map shows.",
        DefaultValueFactory = _ => "iae",
    }.AcceptOnlyFromAmong([.. SweepResult.Columns.Keys]);

    public Option<string> Table { get; } =
        new("--output", "-o")
        {
            Description = "The CSV file to write, with the journal OUT.sweep beside it. By default, rows go to standard output.",
            HelpName = "OUT.csv",
        };

    public Option[] All => [Table, plot, map];

    public static string JournalOf(string table) => Path.ChangeExtension(table, ".sweep");

    /// <summary>Refuses outputs that could not be written, and returns the path of the journal if there is to be one.</summary>
    public string? Check(ParseResult parsed, params string?[] inputs)
    {
        Figure.Check(parsed.GetValue(plot));
        if (parsed.GetValue(Table) is not { } table)
            return null;
        Overwrite.Refuse(table, inputs);
        if (JournalOf(table) == table)
            throw new ModelException($"'{table}' is the name that the journal gets. End the output's name with .csv.");
        return table.StartsWith("/dev/", StringComparison.Ordinal) ? null : JournalOf(table);
    }

    public void Write(SweepResult result, ParseResult parsed, bool json, Terminal terminal)
    {
        if (parsed.GetValue(Table) is { } table)
            result.WriteCsv(table);
        else if (!json)
            result.WriteCsv(terminal.Output);
        if (json)
            terminal.WriteJson(Describe(result));

        var measured = result.Measured.Select(pair => $"{pair.Signal} against {pair.Reference ?? "its final value"}");
        var count = Wording.Count(result.Runs.Count, "run") + (result.Missing > 0 ? $" of {result.Header.Runs}" : "");
        terminal.Error.WriteLine($"{count}, measuring {string.Join(", ", measured)}:");
        foreach (var alike in result.Runs.GroupBy(run => run.Status).OrderBy(alike => alike.Key))
        {
            var example = alike.FirstOrDefault(run => run.Message is not null);
            terminal.Error.WriteLine(
                $"  {alike.Count()} {SweepResult.Word(alike.Key)}{(example is null ? "" : $" (run {example.Run}: {example.Message})")}"
            );
        }
        if (parsed.GetValue(plot) is { } picture)
            SweepPlot.Draw(result, parsed.GetRequiredValue(map)).Save(picture);
    }

    private static JsonObject Describe(SweepResult result) =>
        new()
        {
            ["parameters"] = Json.Of(result.Parameters),
            ["measured"] = new JsonArray([
                .. result.Measured.Select(pair => new JsonObject { ["signal"] = pair.Signal, ["reference"] = pair.Reference }),
            ]),
            ["missing"] = result.Missing,
            ["runs"] = new JsonArray([
                .. result.Runs.Select(run => new JsonObject
                {
                    ["run"] = run.Run,
                    ["values"] = Json.Of(run.Values),
                    ["status"] = SweepResult.Word(run.Status),
                    ["diverged"] = run.Status is RunStatus.Ok or RunStatus.Diverged ? run.Status == RunStatus.Diverged : null,
                    ["measures"] = new JsonArray([
                        .. run.Measures.Select(measures => new JsonObject(
                            SweepResult.Columns.Select(column => KeyValuePair.Create(column.Key, Json.Of(column.Value(measures))))
                        )),
                    ]),
                    ["message"] = run.Message,
                }),
            ]),
        };
}
