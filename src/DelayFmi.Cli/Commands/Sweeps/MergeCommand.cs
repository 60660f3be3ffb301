using System.CommandLine;
using DelayFmi.Sweeps;

namespace DelayFmi.Cli.Commands.Sweeps;

internal static class MergeCommand
{
    public static Command Create(Terminal terminal)
    {
        var shards = new Argument<string[]>("shards")
        {
            Description = "Their journals, or the CSV files beside those.",
            Arity = ArgumentArity.OneOrMore,
        };
        var partial = new Option<bool>("--partial") { Description = "Go on although runs are missing." };
        var json = new Option<bool>("--json") { Description = "Print JSON." };
        var output = new SweepOutput();
        var command = new Command("merge", "Join the shards of a sweep.") { shards, partial, json };
        Array.ForEach(output.All, command.Add);
        command.SetAction(parsed =>
        {
            var journal = output.Check(parsed);
            var result = SweepResult.Load(
                parsed
                    .GetRequiredValue(shards)
                    .Select(path =>
                        path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase) ? SweepOutput.JournalOf(path) : path
                    )
            );
            if (result.Missing > 0 && !parsed.GetValue(partial))
            {
                var first = Enumerable.Range(0, result.Header.Runs).Except(result.Runs.Select(run => run.Run)).First();
                throw new ModelException(
                    $"{result.Missing} of {result.Header.Runs} runs are missing, from run {first} on. "
                        + "Name every shard, run again those that did not finish, or add --partial."
                );
            }
            if (journal is not null)
                result.Save(journal);
            output.Write(result, parsed, parsed.GetValue(json), terminal);
        });
        return command;
    }
}
