using System.CommandLine;
using DelayFmi.Cli.Commands.Design;

namespace DelayFmi.Cli.Commands;

/// <summary>The commands that make new model files.</summary>
internal static class DesignCommands
{
    public static IEnumerable<Command> Create(Terminal terminal) =>
        [
            new("design", "Design a controller for a plant with dead time.")
            {
                PredictorCommand.Create(terminal),
                SmithCommand.Create(terminal),
            },
            LinearizeCommand.Create(terminal),
            IdentifyCommand.Create(terminal),
        ];
}
