using System.Numerics;
using DelayFmi.Diagrams;
using DelayFmi.Documents;
using DelayFmi.Expressions;
using DelayFmi.ModelFiles;

namespace DelayFmi.Control;

/// <summary>
/// type = "predictor". Each such block is designed when its file is read, and becomes a model block that holds the controller.
/// </summary>
internal static class PredictorBlocks
{
    private static readonly string[] DesignKeys =
    [
        "parameters",
        "q",
        "r",
        "output_weights",
        "poles",
        "observer",
        "sample_time",
        "integral",
    ];

    /// <param name="document">A model in which the reader has put the included files.</param>
    /// <param name="given">The value that replaces a parameter's own, by its full name, if there is one.</param>
    public static TableEntry Expand(TableEntry document, Func<string, double?> given)
    {
        if (!HasAny(document))
            return document;
        var parameters = new ParameterScope(new Diagram(document.With("blocks", null)).Parameters, given);
        var blocks = document["blocks"]!.AsTable();
        foreach (var block in document.Section("blocks").Select(entry => entry.AsTable()))
        {
            if (block["type"] is TextEntry { Value: "predictor" })
                blocks = blocks.With(
                    block.Key,
                    ModelException.At(block.Location, $"in the block '{block.Key}'", () => Design(block, parameters))
                );
            else if (block["file"] is TableEntry inner)
                blocks = blocks.With(
                    block.Key,
                    block.With("file", Expand(inner, name => Bound(block, name) ?? given($"{block.Key}.{name}")))
                );
        }
        return document.With("blocks", blocks);

        double? Bound(TableEntry block, string name) => parameters.Optional(block["parameters"]?.AsTable()[name]?.AsFormula());
    }

    private static bool HasAny(TableEntry document) =>
        document
            .Section("blocks")
            .Select(entry => entry.AsTable())
            .Any(block =>
                block["type"] is TextEntry { Value: "predictor" } || (block["file"] is TableEntry inner && HasAny(inner))
            );

    private static TableEntry Design(TableEntry block, ParameterScope parameters)
    {
        block.Allow([
            "type",
            "description",
            "inputs",
            "outputs",
            "file",
            "controls",
            "track",
            "integrators",
            "min",
            "max",
            .. DesignKeys,
        ]);
        var settings = block.Section("parameters").ToDictionary(entry => entry.Key, entry => (object)Number(entry));
        var plant = Expand(block.Require("file", "\"plant.toml\"").AsTable(), name =>
            settings.GetValueOrDefault(name) as double?
        );
        var controller = Predictor
            .Design(
                new ConfiguredDiagram(new(plant), settings).Circuit,
                new()
                {
                    Q = block["q"]?.AsMatrix(Number),
                    R = block["r"]?.AsMatrix(Number),
                    OutputWeights = Numbers("output_weights"),
                    Poles = Poles("poles"),
                    ObserverPoles = Poles("observer"),
                    SampleTime = block["sample_time"] is { } period ? Number(period) : 0,
                    AddIntegrators =
                        block["integrators"] is not { } flag
                        || ((flag as FlagEntry)?.Value ?? throw flag.Error("'integrators' is no flag. Write true or false.")),
                    Controls = block["controls"] is { } controls ? Names(controls) : null,
                    Track = Names(block["track"]),
                    Integral = block["integral"] is FlagEntry { Value: true },
                    IntegralTime = block["integral"] is { } integral and not FlagEntry ? Number(integral) : null,
                    Min = Numbers("min"),
                    Max = Numbers("max"),
                }
            )
            .Document;

        // The limits follow the parameters that they are made of. The gains cannot, so a change of theirs must be refused, not ignored.
        var (declared, bound) = (controller["parameters"]!.AsTable(), new TableEntry([]));
        foreach (var (i, output) in Names(controller["outputs"]).Index())
        {
            foreach (var limit in new[] { block["min"], block["max"] }.OfType<Entry>())
                bound = bound.With($"{output}_{limit.Key}", limit.AsList()[i % limit.AsList().Count]);
        }
        foreach (
            var name in DesignKeys
                .SelectMany(key => Formulas(block[key]))
                .SelectMany(formula => formula.Expression.Names)
                .Where(parameters.Contains)
        )
        {
            var value = new NumberEntry(parameters.Value(name)) { Location = block.Location };
            declared = declared.With(
                "designed_for." + name,
                ModelFileWriter.Table(("value", value), ("min", value), ("max", value))
            );
            bound = bound.With("designed_for." + name, new TextEntry(name) { Location = block.Location });
        }
        return ModelFileWriter.Table(
            ("type", "model"),
            ("description", block["description"]),
            ("inputs", block["inputs"]),
            ("outputs", block["outputs"]),
            ("file", controller.With("parameters", declared).With("experiment", null)),
            ("parameters", bound)
        ) with
        {
            Location = block.Location,
        };

        double Number(Entry entry) => parameters.Number(entry.AsFormula());

        double[]? Numbers(string key) => block[key]?.AsList().Select(Number).ToArray();

        Complex[]? Poles(string key) =>
            block[key]
                ?.AsList()
                .Select(pole =>
                    pole.AsList() switch
                    {
                        [var real] => Number(real),
                        [var real, var imaginary] => new Complex(Number(real), Number(imaginary)),
                        _ => throw pole.Error(
                            $"a pole in '{key}' is neither a number nor a pair. Write a complex one as [re, im]."
                        ),
                    }
                )
                .ToArray();
    }

    private static string[] Names(Entry? list) => [.. Diagram.Names(list).Select(name => name.Value)];

    private static IEnumerable<Formula> Formulas(Entry? entry) =>
        entry switch
        {
            TextEntry => [entry.AsFormula()],
            ListEntry list => list.Items.SelectMany(Formulas),
            TableEntry table => table.Members.Values.SelectMany(Formulas),
            _ => [],
        };
}
