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
        var output = new Option<string>("--output", "-o") { Description = "The CSV file to write. By default, rows go to standard output.", HelpName = "OUT.csv" };
        var plot = Figure.Option();
        var verbose = new Option<bool>("--verbose") { Description = "Ask FMUs for their debug messages." };
        var command = shared.Command("run", "Simulate a model or an FMU.", [.. experiment.All, output, plot, verbose]);
        command.SetAction(parsed =>
        {
            var (csvPath, plotPath, wanted) = (parsed.GetValue(output), Figure.Check(parsed.GetValue(plot)), experiment.Read(parsed));
            Overwrite.Refuse(csvPath, parsed.GetValue(shared.Path), wanted.InputFile);
            terminal.IsVerbose = parsed.GetValue(verbose);
            terminal.ShowsProgress &= csvPath is not null || Console.IsOutputRedirected;
            var model = shared.Load(parsed);

            using var run = new Run(model, wanted, terminal);
            var names = run.Recorded.Select(variable => variable.Name).ToList();
            var picture = plotPath is null ? null : new ResponsePlot(model.Description, run);
            var json = parsed.GetValue(shared.Json) ? new Trajectories(names) : null;
            using var file = csvPath is null ? null : new ResultFile(csvPath);
            try
            {
                using var csv = file is null && json is not null ? null : new CsvWriter(file?.Stream ?? terminal.Output, names, model.HasNativeCode);
                terminal.Track(model.Description.Name, () => run.Progress,
                    () => run.Execute([.. new IRowSink?[] { csv, picture, json }.OfType<IRowSink>()], terminal.Interrupted));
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
        });
        return command;
    }
}
