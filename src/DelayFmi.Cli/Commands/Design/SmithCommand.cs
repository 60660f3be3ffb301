using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Cli.Commands.Analysis;
using DelayFmi.Cli.Plots;
using DelayFmi.Control;

namespace DelayFmi.Cli.Commands.Design;

internal static class SmithCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions("The plant: a linear model file with one dead time.");
        var output = new DerivedOutput(shared, "the controller");
        var wanted = new Option<string>("--time-constant", "--lambda")
        {
            Description = "The closed loop's time constant.",
            HelpName = "T",
            Required = true,
        };
        var filter = Arguments.Named(
            "--filter",
            "T",
            "The filter's time constant. A longer one is more robust, and slower against loads."
        );
        var from = Arguments.Named("--from", "INPUT", "The input to move, if there are several.");
        var to = Arguments.Named("--to", "OUTPUT", "The output to control, if there are several.");
        var command = shared.Command(
            "smith",
            "Tune a Smith predictor for a closed-loop time constant.",
            [wanted, filter, from, to, .. output.All]
        );
        command.SetAction(parsed =>
        {
            output.Check(parsed);
            var model = shared.Load(parsed);
            var design = SmithPredictor.Design(
                model,
                parsed.Number(wanted)!.Value,
                parsed.Number(filter),
                parsed.GetValue(from),
                parsed.GetValue(to)
            );
            var plant = Predictor.Plant(model);
            var margins = new LoopMargins(plant, design, terminal);
            (string Key, string Text)[] parts =
            [
                ("model", design.Plant),
                ("controller", design.Controller),
                ("filter", design.Filter),
                ("prefilter", design.Prefilter),
            ];
            output.Deliver(
                parsed,
                terminal,
                design,
                () =>
                    new(parts.Select(part => KeyValuePair.Create(part.Key, (JsonNode?)part.Text)))
                    {
                        ["margins"] = margins.ToJson(),
                    },
                () =>
                {
                    terminal.WriteLine(string.Concat(parts.Select(part => $"{part.Key,-10}  {part.Text}\n")));
                    margins.Write(terminal);
                },
                () => LoopPlot.Draw(ClosedLoop.Of(plant, design.Document), design.Duration, 0)
            );
        });
        return command;
    }
}
