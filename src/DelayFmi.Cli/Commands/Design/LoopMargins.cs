using System.Text.Json.Nodes;
using DelayFmi.Analysis;
using DelayFmi.Cli.Commands.Analysis;
using DelayFmi.Control;
using DelayFmi.Diagrams;
using DelayFmi.Systems;
using Microsoft.Extensions.Logging;

namespace DelayFmi.Cli.Commands.Design;

/// <summary>The margins of a designed loop at each of the plant's controls, with the other loops closed.</summary>
internal sealed class LoopMargins
{
    /// <summary>Each sample of a window is a delay, and the margins of more than this many would take far longer than the design.</summary>
    private const int MostDelays = 150;

    private readonly List<(string Control, Margins Margins)> found = [];

    public LoopMargins(Circuit plant, DerivedModel controller, ILogger logger)
    {
        var loop = ClosedLoop.Of(plant, controller.Document);
        if (loop.Diagram!.Circuit.Graph.Find(node => node.Kind == NodeKind.Delay).Length is > MostDelays and var count)
        {
            logger.Warn($"the margins are left out, since the loop has {count} delays. A longer sample time gives fewer.");
            return;
        }
        foreach (var control in controller.Document["outputs"]!.AsList().Select(name => name.AsText()))
        {
            try
            {
                found.Add((control, loop.Margins(control)));
            }
            catch (Exception error) when (error is ModelException or SimulationException)
            {
                // The design stands without them, as when a control is not fed back at all.
                logger.Warn($"there are no margins at '{control}': {error.Message}");
            }
        }
    }

    public JsonObject ToJson() =>
        new(
            found.Select(entry =>
                KeyValuePair.Create(
                    entry.Control,
                    (JsonNode?)
                        new JsonObject
                        {
                            ["gain_margin"] = Json.Of(entry.Margins.GainMargin),
                            ["phase_margin"] = Json.Of(entry.Margins.PhaseMargin),
                            ["delay_margin"] = Json.Of(entry.Margins.DelayMargin),
                            ["stable_gains"] = entry.Margins.StableGains is { } gains ? Json.Of([gains.Low, gains.High]) : null,
                        }
                )
            )
        );

    public void Write(Terminal terminal) =>
        terminal.WriteTable(
            ["margins at", "stable gains", "phase", "delay"],
            [
                .. found.Select(entry =>
                    (string?[])
                        [
                            entry.Control,
                            entry.Margins.StableGains is { } gains ? $"{gains.Low.Digits(4)} to {gains.High.Digits(4)}" : "none",
                            Limited(entry.Margins.PhaseMargin, "°"),
                            Limited(entry.Margins.DelayMargin, " s"),
                        ]
                ),
            ]
        );

    private static string Limited(double margin, string unit) => double.IsFinite(margin) ? margin.Digits(4) + unit : "unlimited";
}
