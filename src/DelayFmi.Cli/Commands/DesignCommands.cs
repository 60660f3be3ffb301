using System.CommandLine;

namespace DelayFmi.Cli.Commands;

/// <summary>The commands that make new model files.</summary>
internal static class DesignCommands
{
    public static IEnumerable<Command> Create(Terminal _) => [];
}
