using System.Numerics;
using DelayFmi.Documents;
using DelayFmi.Numerics;
using DelayFmi.Systems;

namespace DelayFmi.Diagrams.Blocks;

/// <summary>type = "tf" or "zpk". With several inputs or outputs, each key is a list of rows of what it is for one.</summary>
internal sealed class TransferBlock(TableEntry table, bool factored)
    : Block(
        table,
        [
            "input_delay",
            "output_delay",
            "io_delay",
            "sample_time",
            .. factored ? (string[])["zeros", "poles", "gain"] : ["num", "den"],
        ]
    )
{
    protected override void Build(Scope scope, int[] inputs, int[] outputs)
    {
        if (inputs.Length == 0)
            Table.Require("inputs", "[\"u\"]");
        var period = Period(scope);
        var (before, after) = (
            PortDelays(scope, "input", inputs.Length, period),
            PortDelays(scope, "output", outputs.Length, period)
        );
        for (var i = 0; i < outputs.Length; i++)
        {
            scope.Define(outputs[i], () =>
                [
                    new(
                        scope.Graph.Sample(
                            scope.Graph.Sum([
                                .. inputs.Select(
                                    (input, j) =>
                                        new Term(
                                            Realization.Add(
                                                scope.Graph,
                                                Function(scope, i, j, period).Delayed(before[j] + after[i]),
                                                input
                                            ),
                                            1
                                        )
                                ),
                            ]),
                            period
                        ),
                        1
                    ),
                ]
            );
        }
    }

    private TransferFunction Function(Scope scope, int output, int input, double period)
    {
        var delay = Table["io_delay"] is { } delays
            ? Within(delays, () => Delays.Check(Number(Cell(delays, isList: false)), period))
            : 0;
        if (!factored)
            return Lti.Tf(Coefficients(Table.Require("num", "[5]")), Coefficients(Table.Require("den", "[1, 1]")), delay, period);
        return Lti.Zpk(
            Roots(Table["zeros"]),
            Roots(Table["poles"]),
            Number(Cell(Table.Require("gain", "1"), isList: false)),
            delay,
            period
        );

        double Number(Entry entry) => scope.Parameters.Number(entry.AsFormula());

        double[] Coefficients(Entry entry) =>
            Cell(entry, isList: true).AsList() is { Count: > 0 } list
                ? [.. list.Select(Number)]
                : throw entry.Error($"'{entry.Key}' is empty. List the coefficients, highest power first.");

        Complex[] Roots(Entry? entry) =>
            entry is null
                ? []
                :
                [
                    .. Cell(entry, isList: true)
                        .AsList()
                        .Select(root =>
                            root.AsList() switch
                            {
                                [var real] => Number(real),
                                [var real, var imaginary] => new Complex(Number(real), Number(imaginary)),
                                _ => throw root.Error(
                                    $"a root in '{entry.Key}' is neither a number nor a pair. Write a complex one as [re, im]."
                                ),
                            }
                        ),
                ];

        // The part of an entry that belongs to this pair. A value that is not nested in rows serves every pair.
        Entry Cell(Entry entry, bool isList)
        {
            var nested = isList
                ? entry.AsList().Any(row => row is ListEntry { Items: var items } && items.Any(cell => cell is ListEntry))
                : entry is ListEntry;
            var isVector = Math.Min(Outputs.Length, Inputs.Length) == 1 && entry.AsList().Count == Outputs.Length * Inputs.Length;
            if (
                isVector
                && (
                    isList
                        ? !factored && !nested && entry.AsList().All(row => row is ListEntry)
                        : !entry.AsList().Any(row => row is ListEntry)
                )
            )
                return entry.AsList()[output + input];
            return !nested ? entry : Within(entry, () =>
                {
                    var cells = entry.AsMatrix(cell => cell);
                    Matrices.RequireSize(cells, Outputs.Length, Inputs.Length, entry.Key, "outputs by inputs");
                    return cells[output, input];
                });
        }
    }
}
