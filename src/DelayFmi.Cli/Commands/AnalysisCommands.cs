using System.CommandLine;
using DelayFmi.Cli.Commands.Analysis;

namespace DelayFmi.Cli.Commands;

/// <summary>The commands that study a linear model without running it.</summary>
internal static class AnalysisCommands
{
    public static IEnumerable<Command> Create(Terminal terminal) =>
        [
            PolesCommand.Create(terminal),
            StabilityCommand.Create(terminal),
            MarginsCommand.Create(terminal),
            FrequencyCommands.Bode(terminal),
            FrequencyCommands.Nyquist(terminal),
            RootLocusCommand.Create(terminal),
            PadeCommand.Create(terminal),
            ResponseCommand.Create(terminal, isImpulse: false),
            ResponseCommand.Create(terminal, isImpulse: true),
        ];
}
