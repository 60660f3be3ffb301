using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Cli.Plots;
using DelayFmi.Numerics;
using DelayFmi.Sampling;

namespace DelayFmi.Cli.Commands;

internal static class SampleCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions("A linear model file.");
        var period = new Option<string>("--period")
        {
            Description = "The sampling period.",
            HelpName = "H",
            Required = true,
        };
        var output = new Option<string>("--output", "-o")
        {
            Description = "The model file to write. By default, it goes to standard output.",
            HelpName = "DISCRETE.toml",
        };
        var minimal = new Option<bool>("--minimal")
        {
            Description = "Reduce to the fewest states, with delays at the ports only.",
        };
        var tolerance = new Option<string>("--tolerance")
        {
            Description = "Where no exact model exists, approximate to this share of each output's peak.",
            HelpName = "TOL",
        };
        var noise = new Option<string[]>("--noise")
        {
            Description = "Treat an input as white noise. Repeat it for more.",
            HelpName = "INPUT=INTENSITY",
        };
        var cost = new Option<string[]>("--cost")
        {
            Description = "Sample the integral of a signal's weighted square. Repeat it for more.",
            HelpName = "SIGNAL=WEIGHT",
        };
        var plot = Figure.Option();
        var command = shared.Command(
            "sample",
            "Make the zero-order-hold equivalent of a model.",
            period,
            output,
            minimal,
            tolerance,
            noise,
            cost,
            plot
        );
        command.SetAction(parsed =>
        {
            var (path, plotPath, weights) = (parsed.GetValue(output), Figure.Check(parsed.GetValue(plot)), Numbers(cost));
            Overwrite.Refuse(path, parsed.GetValue(shared.Path));
            if (weights.Count > 0 && path is null && !parsed.GetValue(shared.Json))
                throw new ModelException(
                    "the cost and the model file would both go to standard output. Add -o DISCRETE.toml or --json."
                );
            var model = shared.Load(parsed);
            var sampled = model.Sample(
                ModelOptions.Number(parsed.GetRequiredValue(period), period.Name),
                new()
                {
                    Tolerance = parsed.GetValue(tolerance) is { } text ? ModelOptions.Number(text, tolerance.Name) : null,
                    Noise = Numbers(noise),
                }
            );
            sampled = parsed.GetValue(minimal) ? sampled.Minimal() : sampled;
            var form =
                weights.Count == 0
                    ? null
                    : sampled.Cost(
                        [.. weights.Keys],
                        Matrices.Build(weights.Count, weights.Count, (i, j) => i == j ? weights.GetAt(i).Value : 0)
                    );

            sampled.Warnings.ToList().ForEach(terminal.Warn);
            if (sampled.Error is { } error)
                terminal.Warn(
                    $"the model is approximate, because of {sampled.Loops[0]}. It is off by {error:0.0e0} of an output's peak."
                );
            if (path is not null)
                sampled.Save(path);
            if (parsed.GetValue(shared.Json))
                terminal.WriteJson(Describe(sampled, form, path));
            else if (path is null)
                terminal.WriteLine(sampled.ToToml().TrimEnd());
            else
                Report(terminal, sampled, form, path);
            if (plotPath is not null)
                SamplePlot.Draw(model, sampled).Save(plotPath);

            OrderedDictionary<string, double> Numbers(Option<string[]> option) =>
                new(
                    (parsed.GetValue(option) ?? [])
                        .Select(assignment => ModelOptions.Split(assignment, option.Name))
                        .GroupBy(pair => pair.Name)
                        .Select(same => KeyValuePair.Create(same.Key, ModelOptions.Number(same.Last().Value, option.Name)))
                );
        });
        return command;
    }

    private static void Report(Terminal terminal, SampledModel sampled, SampledCost? cost, string path)
    {
        terminal.Error.WriteLine(
            $"wrote {path}: {(sampled.IsExact ? "exact" : "approximate")}, {Wording.Count(sampled.Order, "state")}"
        );
        if (cost is null)
            return;
        string[] labels =
        [
            .. cost.Variables.Select(entry => entry.Lag == 0 ? $"{entry.Name}[k]" : $"{entry.Name}[k-{entry.Lag}]"),
        ];
        terminal.WriteTable(
            ["cost", .. labels],
            [.. labels.Select((label, i) => (string?[])[label, .. labels.Select((_, j) => cost.Weights[i, j].Show())])]
        );
    }

    private static JsonObject Describe(SampledModel sampled, SampledCost? cost, string? path) =>
        new()
        {
            ["file"] = path,
            ["period"] = sampled.Period,
            ["exact"] = sampled.IsExact,
            ["error"] = Json.Of(sampled.Error),
            ["feedback_free"] = sampled.Loops.Count == 0,
            ["loops"] = new JsonArray([
                .. sampled.Loops.Select(loop => new JsonObject
                {
                    ["signals"] = Json.Of(loop.Signals),
                    ["delays"] = Json.Of(loop.Delays),
                }),
            ]),
            ["order"] = sampled.Order,
            ["states"] = Json.Of(sampled.StateNames),
            ["inputs"] = Json.Of(sampled.InputNames),
            ["outputs"] = Json.Of(sampled.OutputNames),
            ["held"] = Json.Of(sampled.HeldNames),
            ["input_delay"] = Json.Of(sampled.System.InputDelay),
            ["output_delay"] = Json.Of(sampled.System.OutputDelay),
            ["terms"] = new JsonArray([
                .. sampled.Terms.Select(term => new JsonObject
                {
                    ["delay"] = term.Delay,
                    ["A"] = Rows(term.A),
                    ["B"] = Rows(term.B),
                    ["C"] = Rows(term.C),
                    ["D"] = Rows(term.D),
                }),
            ]),
            ["cost"] = cost is null
                ? null
                : new JsonObject
                {
                    ["variables"] = new JsonArray([
                        .. cost.Variables.Select(entry => new JsonObject { ["name"] = entry.Name, ["lag"] = entry.Lag }),
                    ]),
                    ["weights"] = Rows(cost.Weights),
                },
        };

    private static JsonArray? Rows(double[,]? matrix) =>
        matrix is null
            ? null
            :
            [
                .. Enumerable
                    .Range(0, matrix.Rows())
                    .Select(i => Json.Of(Enumerable.Range(0, matrix.Columns()).Select(j => matrix[i, j]))),
            ];
}
