using System.CommandLine;
using DelayFmi.Cli.Commands.Analysis;
using DelayFmi.Control.Identification;

namespace DelayFmi.Cli.Commands.Design;

/// <summary>The flags that describe experiments on a plant.</summary>
internal sealed class StepTestArguments
{
    private readonly Option<string> settle = Arguments.Named(
        "--settle",
        "T",
        "Let the plant run this long first, to reach its operating point."
    );
    private readonly Option<string> stop = Arguments.Named("--stop", "T", "Watch each response this long.");
    private readonly Option<string> step = Arguments.Named("--step", "H", "The communication step.");
    private readonly Option<string> size = Arguments.Named("--size", "U", "The height of the input's step.");

    public Option<string> From { get; } = Arguments.Named("--from", "INPUT", "The input to take.");

    public Option<string> To { get; } = Arguments.Named("--to", "OUTPUT", "The output to take.");

    public Option[] Experiment => [settle, stop, step, size];

    public StepTestOptions Read(ParseResult parsed) =>
        new()
        {
            Inputs = parsed.Names(From),
            Outputs = parsed.Names(To),
            Settle = parsed.Number(settle) ?? 0,
            Duration = parsed.Number(stop),
            Step = parsed.Number(step),
            Size = parsed.Number(size),
        };
}
