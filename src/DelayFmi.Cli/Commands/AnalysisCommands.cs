using System.CommandLine;

namespace DelayFmi.Cli.Commands;

/// <summary>The commands that study a linear model without running it.</summary>
internal static class AnalysisCommands
{
    public static IEnumerable<Command> Create(Terminal _) => [];
}
