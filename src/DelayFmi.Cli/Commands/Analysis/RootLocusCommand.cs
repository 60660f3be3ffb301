using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Analysis;
using DelayFmi.Cli.Plots;

namespace DelayFmi.Cli.Commands.Analysis;

internal static class RootLocusCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions(Arguments.LinearModel);
        var vary = Arguments.Named("--vary", "NAME=LOW:HIGH", "A parameter and its range.");
        var at = Arguments.Named("--at", "SIGNAL", "Or a signal of a loop, on which a further gain is varied.");
        var gains = Arguments.Named(
            "--gain",
            "LOW:HIGH",
            "The range of that gain. By default, from 0 to twice the limit of stability."
        );
        var minReal = Arguments.Named("--min-real", "R", "Follow the poles right of this real part.");
        var plot = Figure.Option();
        var command = shared.Command(
            "rlocus",
            "Follow the true poles as a gain or any parameter changes.",
            vary,
            at,
            gains,
            minReal,
            plot
        );
        command.SetAction(parsed =>
        {
            var (plotPath, model) = (Figure.Check(parsed.GetValue(plot)), shared.Load(parsed));
            var (name, range, paths) =
                parsed.GetValue(vary) is { } variation ? OfParameter(variation)
                : parsed.GetValue(at) is { } signal ? OfGain(signal)
                : throw new ModelException(
                    "rlocus needs something to vary. Give --vary NAME=LOW:HIGH, or --at SIGNAL for the gain of a loop."
                );
            if (parsed.GetValue(shared.Json))
            {
                terminal.WriteJson(new JsonObject { ["parameter"] = name, ["paths"] = Report.Paths(paths) });
            }
            else
            {
                terminal.WriteTable(
                    [$"from {name}", "pole", $"to {name}", "pole", "crosses the axis near"],
                    [
                        .. paths
                            .Where(path => path.Poles[^1].Imaginary >= 0)
                            .OrderByDescending(path => path.Poles[^1].Real)
                            .Select(Row),
                    ]
                );
            }
            if (plotPath is not null)
                PolePlot.Draw(model.Description.Name, name, range, paths).Save(plotPath);

            (string, Interval, IReadOnlyList<PolePath>) OfParameter(string text)
            {
                parsed.Exclude(vary.Name, at, gains);
                var (parameter, values) = Arguments.Variation(text);
                return (parameter, values, model.RootLocus(parameter, values, parsed.Number(minReal)));
            }

            (string, Interval, IReadOnlyList<PolePath>) OfGain(string cut)
            {
                var margins = model.Margins(cut);
                var limit = margins.StableGains?.High ?? Math.Max(1, margins.GainMargin);
                var values = parsed.GetValue(gains) is { } text
                    ? Arguments.Range(text, gains.Name)
                    : new(0, double.IsFinite(limit) ? 2 * limit : 10);
                var open = LinearModel.Cut(model, cut, "rlocus");
                return ("gain", values, Locus.Trace(gain => open.Close(0, 0, gain), values, parsed.Number(minReal)));
            }
        });
        return command;
    }

    private static string?[] Row(PolePath path) =>
        [
            path.Values[0].Digits(5),
            Report.Pair(path.Poles[0], 5),
            path.Values[^1].Digits(5),
            Report.Pair(path.Poles[^1], 5),
            string.Join(", ", Crossings(path).Select(value => value.Digits(3))),
        ];

    private static IEnumerable<double> Crossings(PolePath path) =>
        from k in Enumerable.Range(1, path.Poles.Count - 1)
        let before = path.Poles[k - 1].Real
        let after = path.Poles[k].Real
        where before != 0 && Math.Sign(before) != Math.Sign(after)
        select double.Lerp(path.Values[k - 1], path.Values[k], before / (before - after));
}
