using DelayFmi.Documents;
using DelayFmi.Numerics;
using DelayFmi.Systems;

namespace DelayFmi.Diagrams.Blocks;

/// <summary>type = "ss". Its states are the signals NAME.x1, NAME.x2 and so on.</summary>
internal sealed class StateSpaceBlock(TableEntry table)
    : Block(table, "A", "B", "C", "D", "input_delay", "output_delay", "terms", "sample_time")
{
    protected override void Build(Scope scope, int[] inputs, int[] outputs)
    {
        var (graph, period) = (scope.Graph, Period(scope));
        TableEntry[] tables =
        [
            Table,
            .. (Table["terms"]?.AsList() ?? []).Select(term => term.AsTable().Allow("delay", "A", "B", "C", "D")),
        ];
        var order = tables.Select(term => term["A"]).OfType<Entry>().FirstOrDefault()?.AsMatrix(cell => cell).Rows()
            ?? (
                tables.Any(term => (term["B"] ?? term["C"]) is not null)
                    ? throw Table.Error($"the block '{Name}' has no 'A'. Add one, such as A = [[-1]].")
                    : 0
            );
        if (order > 0 && tables.All(term => term["C"] is null))
            throw Table.Error($"the block '{Name}' has no 'C', so its states reach no output. Add one, such as C = [[1]].");

        DelayTerm[] terms =
        [
            .. tables.Select(term => new DelayTerm(
                term == tables[0]
                    ? 0
                    : Within(term, () => Delays.Check(scope.Parameters.Number(term.Require("delay", "1.5").AsFormula()), period)),
                Matrix(scope, term["A"], order, order, "states by states"),
                Matrix(scope, term["B"], order, inputs.Length, "states by inputs"),
                Matrix(scope, term["C"], outputs.Length, order, "outputs by states"),
                Matrix(scope, term["D"], outputs.Length, inputs.Length, "outputs by inputs")
            )),
        ];
        int[] states = [.. Enumerable.Range(1, order).Select(i => scope.Declare($"{Name}.x{i}", Table.Location))];
        int[] delayed =
        [
            .. inputs.Zip(PortDelays(scope, "input", inputs.Length, period), (input, delay) => graph.Delay(input, delay, period)),
        ];
        var results = StateSpaceForm.AddTerms(graph, terms, states, delayed, outputs.Length, period);
        foreach (var (output, result, delay) in outputs.Zip(results, PortDelays(scope, "output", outputs.Length, period)))
        {
            graph.DefineSum(output, [new(graph.Sample(graph.Delay(result, delay, period), period), 1)]);
            if (states.Contains(result))
                scope.Circuit.Past.Alias(output, result);
        }
    }
}
