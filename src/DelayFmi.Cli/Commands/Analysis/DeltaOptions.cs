using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Analysis;
using DelayFmi.Cli.Plots;

namespace DelayFmi.Cli.Commands.Analysis;

/// <summary>The part of the poles command that takes them from the delta model.</summary>
internal sealed class DeltaOptions
{
    private const int MostRows = 20;

    private static readonly Dictionary<string, DeltaRule> Rules = new()
    {
        ["trapezoidal"] = DeltaRule.Trapezoidal,
        ["explicit-euler"] = DeltaRule.ExplicitEuler,
        ["implicit-euler"] = DeltaRule.ImplicitEuler,
    };

    private readonly Option<string> step = Arguments.Named("--delta", "DT", "Take the poles of the delta model with this step.");
    private readonly Option<string> error = Arguments.Named(
        "--delta-error",
        "E",
        "The same, at the largest step that keeps the dominant poles within this relative error."
    );
    private readonly Option<int> dominant = Arguments.Count("--dominant", 3, "How many poles --delta-error keeps.");
    private readonly Option<string> method = Arguments.Named(
        "--method",
        "RULE",
        "trapezoidal (the default), explicit-euler or implicit-euler."
    );
    private readonly Option<string> paths = Arguments.Named("--paths", "DT", "Follow the delta model's poles down to this step.");

    public Option[] All => [step, error, dominant, method, paths];

    public bool IsAsked(ParseResult parsed)
    {
        if (parsed.GetValue(error) is null)
            parsed.Need(error.Name, dominant);
        else
            parsed.Exclude(error.Name, step);
        if ((parsed.GetValue(step) ?? parsed.GetValue(error)) is not null)
            return true;
        parsed.Need(step.Name, method, paths);
        return false;
    }

    /// <summary>Writes the result, and returns how to draw it.</summary>
    public Func<Figure> Run(Terminal terminal, ParseResult parsed, Model model, double? minReal, bool json)
    {
        var name = parsed.GetValue(method) ?? "trapezoidal";
        if (!Rules.TryGetValue(name, out var rule))
            throw new ModelException(
                $"unknown method '{name}'. {Wording.Suggest(name, Rules.Keys, $"The methods are {Wording.List(Rules.Keys)}.")}"
            );
        var length = parsed.Number(step) ?? model.LargestDeltaStep(parsed.Number(error)!.Value, parsed.GetValue(dominant), rule);
        var delta = model.ToDeltaModel(length, rule);
        var followed = parsed.Number(paths) is { } shortest ? delta.Paths(shortest) : null;
        var listed = delta.Poles.Where(pole => pole.Mapped.Real >= (minReal ?? double.MinValue)).ToList();
        if (json)
            terminal.WriteJson(ToJson(delta, name, listed, followed));
        else
            Write(
                terminal,
                delta,
                name,
                [.. listed.Where(pole => pole.Mapped.Imaginary >= 0)],
                minReal is null ? MostRows : int.MaxValue
            );
        return () =>
            DeltaPlot.Draw($"{model.Description.Name}: {name} delta model at step {delta.Step.Digits(4)}", delta, followed ?? []);
    }

    private static JsonObject ToJson(DeltaModel delta, string method, List<DeltaPole> listed, IReadOnlyList<PolePath>? paths)
    {
        var json = new JsonObject
        {
            ["poles"] = Report.Pairs(listed.Select(pole => pole.Mapped)),
            ["stable"] = delta.IsStable,
            ["order"] = delta.Order,
            ["delta_poles"] = Report.Pairs(delta.Poles.Select(pole => pole.Delta)),
            ["counterparts"] = new JsonArray([
                .. listed.Select(pole => pole.Counterpart is { } known ? Json.Of([known.Real, known.Imaginary]) : null),
            ]),
            ["step"] = delta.Step,
            ["method"] = method,
        };
        if (paths is not null)
            json["paths"] = Report.Paths(paths);
        return json;
    }

    private static void Write(Terminal terminal, DeltaModel delta, string method, List<DeltaPole> rows, int most)
    {
        var (known, atZero) = (
            delta.Poles.Count(pole => pole.Counterpart is not null),
            delta.Poles.Count(pole => double.IsInfinity(pole.Mapped.Real))
        );
        terminal.WriteLine(
            $"The {method} delta model at step {delta.Step.Digits()} is {(delta.IsStable ? "" : "not ")}stable, and of order {delta.Order}."
        );
        terminal.WriteLine(
            $"{known} of its poles have a true counterpart. The discretisation adds {delta.Order - known}, {atZero} of them at z = 0."
        );
        terminal.WriteTable(
            ["s", "delta", "true pole", "relative error"],
            [
                .. rows.Take(most)
                    .Select(pole =>
                        new[]
                        {
                            Report.Pair(pole.Mapped),
                            Report.Pair(pole.Delta),
                            pole.Counterpart is { } truth ? Report.Pair(truth) : "none",
                            pole.Counterpart is { Magnitude: > 0 } size
                                ? ((pole.Mapped - size).Magnitude / size.Magnitude).Digits(2)
                                : null,
                        }
                    ),
            ]
        );
        if (rows.Count > most)
            terminal.WriteLine($"… and {rows.Count - most} more rows. --min-real or --json lists them.");
    }
}
