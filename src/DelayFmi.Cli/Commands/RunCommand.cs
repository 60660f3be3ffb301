using System.CommandLine;
using DelayFmi.Cli.Plots;
using DelayFmi.Results;
using DelayFmi.Running;

namespace DelayFmi.Cli.Commands;

internal static class RunCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions("A model file or an FMU. Running an FMU runs its native code.");
        var experiment = new ExperimentOptions();
        var output = new Option<string>("--output", "-o")
        {
            Description = "The CSV file to write. By default, rows go to standard output.",
            HelpName = "OUT.csv",
        };
        var plot = Figure.Option();
        var verbose = new Option<bool>("--verbose") { Description = "Ask FMUs for their debug messages." };
        var compare = new Option<string>("--compare")
        {
            Description = "Check the result against a file, and end with exit code 1 if it differs.",
            HelpName = "REF.csv",
        };
        var tolerance = new Option<string>("--tolerance")
        {
            Description = "What --compare allows, relative to each column's peak.",
            DefaultValueFactory = _ => "1e-6",
        };
        var command = shared.Command(
            "run",
            "Simulate a model or an FMU.",
            [.. experiment.All, output, plot, compare, tolerance, verbose]
        );
        command.SetAction(parsed =>
        {
            var (csvPath, plotPath, referencePath) = (
                parsed.GetValue(output),
                Figure.Check(parsed.GetValue(plot)),
                parsed.GetValue(compare)
            );
            var (model, allowed) = (shared.Load(parsed), ModelOptions.Number(parsed.GetRequiredValue(tolerance), "--tolerance"));
            var wanted = experiment.Read(parsed, model.Description);
            Overwrite.Refuse(csvPath, parsed.GetValue(shared.Path), wanted.InputFile, referencePath);
            if (allowed < 0 || (referencePath is null && parsed.GetResult(tolerance) is { Implicit: false }))
                throw new ModelException("--tolerance is what --compare allows. Give both, and make it zero or more.");
            if (model.HasNativeCode && terminal.IsReal && !Supervisor.IsChild)
                return Supervisor.Rerun(terminal, Wording.List(model.FmuPaths));
            terminal.IsVerbose = parsed.GetValue(verbose);
            terminal.ShowsProgress &= csvPath is not null || Console.IsOutputRedirected;
            if (Supervisor.IsChild)
                Supervisor.DivertNativeOutput();

            using var run = new Run(model, wanted, terminal);
            var names = run.Recorded.Select(variable => variable.Name).ToList();
            var picture = plotPath is null ? null : new ResponsePlot(model.Description, run);
            var json = parsed.GetValue(shared.Json) ? new Trajectories(names) : null;
            var comparison = referencePath is null ? null : new Comparison(new(referencePath, terminal), run.Recorded);
            if (comparison?.Unchecked is [_, ..] spare)
                terminal.Warn($"nothing is recorded to compare with {Wording.List(spare)} in {referencePath}.");
            using var file = csvPath is null ? null : new ResultFile(csvPath);
            try
            {
                using var csv =
                    file is null && json is not null
                        ? null
                        : new CsvWriter(file?.Stream ?? terminal.Output, names, model.HasNativeCode);
                terminal.Track(
                    model.Description.Name,
                    () => run.Progress,
                    () =>
                        run.Execute(
                            [.. new IRowSink?[] { csv, picture, json, comparison }.OfType<IRowSink>()],
                            terminal.Interrupted
                        )
                );
            }
            catch when (file is not null)
            {
                terminal.Error.WriteLine($"the rows so far are in {file.Path}");
                throw;
            }
            finally
            {
                if (json is not null)
                    terminal.WriteJson(Json.Of(json));
            }
            file?.Complete();
            picture?.Draw().Save(plotPath!);
            if (comparison is not null)
                terminal.Error.WriteLine(comparison.Conclude(allowed));
            return Tool.Done;
        });
        return command;
    }
}
