using System.CommandLine;
using System.Text;
using DelayFmi.Cli.Commands;
using DelayFmi.Cli.Commands.Sweeps;

namespace DelayFmi.Cli;

/// <summary>The command line: parses it, runs the command, and turns each failure into a message and an exit code.</summary>
internal static class Tool
{
    public const int Done = 0;
    public const int RunFailed = 1;
    public const int BadInput = 2;

    public static int Run(string[] arguments, Terminal terminal)
    {
        var root = new Command("delayfmi", "Run, inspect and export models with dead time.")
        {
            new System.CommandLine.Help.HelpOption(),
            new VersionOption(),
            BuildCommand.Create(terminal),
            RunCommand.Create(terminal),
            InfoCommand.Create(terminal),
            WrapCommand.Create(terminal),
            SampleCommand.Create(terminal),
            SweepCommand.Create(terminal),
            MergeCommand.Create(terminal),
        };
        foreach (var command in AnalysisCommands.Create(terminal).Concat(DesignCommands.Create(terminal)))
            root.Add(command);
        var parsed = root.Parse(arguments.Length == 0 ? ["--help"] : arguments, new() { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            var command = parsed.CommandResult.Command;
            var known = command.Subcommands.Select(known => known.Name).Concat(command.Options.Select(known => known.Name));
            var help = $"See '{FullName(command)} --help'.";
            return Fail(
                BadInput,
                parsed.UnmatchedTokens is [var unknown, ..]
                    ? $"unknown argument '{unknown}'. {Wording.Suggest(unknown, known, help)}"
                    : $"{parsed.Errors[0].Message} {help}"
            );
        }
        try
        {
            using var text = new StreamWriter(terminal.Output, new UTF8Encoding(false), leaveOpen: true);
            return parsed.Invoke(
                new()
                {
                    Output = text,
                    Error = terminal.Error,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                }
            );
        }
        catch (Exception error)
        {
            return Fail(
                error is ModelException ? BadInput : RunFailed,
                error switch
                {
                    ModelException or SimulationException or IOException or UnauthorizedAccessException => error.Message,
                    OperationCanceledException => "interrupted.",
                    OutOfMemoryException => "there is not enough memory. Make the model or the run smaller.",
                    _ =>
                        $"a fault in DelayFmi itself ({error.GetType().Name}: {error.Message}). Please report it, with the model."
                            + (terminal.IsVerbose ? $"\n{error}" : ""),
                }
            );
        }

        int Fail(int code, string message)
        {
            terminal.Error.WriteLine($"error: {message}");
            return code;
        }
    }

    private static string FullName(Symbol command) =>
        command.Parents.FirstOrDefault() is { } parent ? $"{FullName(parent)} {command.Name}" : command.Name;
}
