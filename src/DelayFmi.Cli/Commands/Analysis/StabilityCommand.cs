using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Analysis;
using DelayFmi.Cli.Plots;

namespace DelayFmi.Cli.Commands.Analysis;

internal static class StabilityCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions(Arguments.LinearModel);
        var vary = new Option<string[]>("--vary")
        {
            Description = "A parameter and its range; two for a chart.",
            HelpName = "NAME=LOW:HIGH",
        };
        var lines = Arguments.Count("--lines", 101, "How many values of the second parameter a chart has.");
        var plot = Figure.Option();
        var command = shared.Command(
            "stability",
            "Find the values of a parameter at which the model is stable.",
            vary,
            lines,
            plot
        );
        command.SetAction(parsed =>
        {
            var (plotPath, model, json) = (
                Figure.Check(parsed.GetValue(plot)),
                shared.Load(parsed),
                parsed.GetValue(shared.Json)
            );
            var figure = Array.ConvertAll(parsed.GetValue(vary) ?? [], Arguments.Variation) switch
            {
                [var only] => Scan(only.Name, only.Range),
                [var first, var second] => Chart(first, second),
                _ => throw new ModelException("stability varies one parameter or two. Give --vary NAME=LOW:HIGH once or twice."),
            };
            if (plotPath is not null)
                figure().Save(plotPath);

            Func<Figure> Scan(string name, Interval range)
            {
                parsed.Need("a second --vary", lines);
                var intervals = model.StableIntervals(name, range.Low, range.High);
                if (json)
                    terminal.WriteJson(new JsonObject { ["stable_intervals"] = Report.Pairs(intervals), ["parameter"] = name });
                else
                    terminal.WriteLine(
                        $"For {name} from {range.Low.Digits()} to {range.High.Digits()}, the model is stable {Describe(intervals, 8)}."
                    );
                return () => StabilityPlot.Draw(model, name, range, intervals);
            }

            Func<Figure> Chart((string Name, Interval Range) first, (string Name, Interval Range) second)
            {
                var chart = model.StabilityChart(first.Name, first.Range, second.Name, second.Range, parsed.GetValue(lines));
                if (json)
                {
                    terminal.WriteJson(
                        new JsonObject
                        {
                            ["parameters"] = Json.Of([first.Name, second.Name]),
                            ["chart"] = new JsonArray([
                                .. chart.Select(line => new JsonObject
                                {
                                    ["value"] = line.Value,
                                    ["stable_intervals"] = Report.Pairs(line.Stable),
                                }),
                            ]),
                        }
                    );
                }
                else
                {
                    terminal.WriteTable(
                        [second.Name, $"stable for {first.Name}"],
                        [.. chart.Select(line => new[] { line.Value.Digits(5), Describe(line.Stable, 5) })]
                    );
                }
                return () => StabilityPlot.Draw(model.Description.Name, first.Name, first.Range, second.Name, chart);
            }
        });
        return command;
    }

    private static string Describe(IReadOnlyList<Interval> intervals, int digits) =>
        intervals.Count == 0
            ? "nowhere"
            : string.Join(
                " and ",
                intervals.Select(interval => $"from {interval.Low.Digits(digits)} to {interval.High.Digits(digits)}")
            );
}
