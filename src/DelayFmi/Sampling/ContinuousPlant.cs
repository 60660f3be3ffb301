using DelayFmi.Diagrams;
using DelayFmi.Numerics;
using DelayFmi.Solving;
using DelayFmi.Systems;

namespace DelayFmi.Sampling;

/// <summary>What is to be sampled: a graph with its ports, and the model that it came from if there is one.</summary>
internal sealed record ContinuousPlant(
    SignalGraph Graph,
    int[] Inputs,
    int One,
    int[] Outputs,
    string[] InputNames,
    string[] OutputNames
)
{
    public ConfiguredDiagram? Diagram { get; private init; }

    public double LongestDelay => Graph.Nodes.Max(node => node.Delay * (node.Period > 0 ? node.Period : 1));

    public static ContinuousPlant Of(Model model)
    {
        var diagram = model.RequireDiagram("sampled");
        var circuit = diagram.Circuit.RequireLinear("sample");
        return new(
            circuit.Graph,
            circuit.Inputs,
            circuit.One,
            circuit.Outputs,
            [.. circuit.Diagram.Inputs.Select(input => input.Value)],
            [.. circuit.Diagram.Outputs.Select(output => output.Value)]
        )
        {
            Diagram = diagram,
        };
    }

    public static ContinuousPlant Of(DelaySystem system)
    {
        var graph = new SignalGraph();
        var (one, inputs) = (graph.AddInputs(1)[0], graph.AddInputs(system.InputCount));
        return new(graph, inputs, one, system.AddTo(graph, inputs), Fill(system.InputNames, "u"), Fill(system.OutputNames, "y"));

        static string[] Fill(IReadOnlyList<string> names, string letter) =>
            [
                .. names.Select(
                    (name, i) =>
                        name.Length > 0 ? name
                        : names.Count == 1 ? letter
                        : $"{letter}{i + 1}"
                ),
            ];
    }

    /// <summary>The node of a named signal.</summary>
    public int Signal(string name)
    {
        var signals = InputNames
            .Zip(Inputs)
            .Concat(OutputNames.Zip(Outputs))
            .Concat(Diagram?.Circuit.Signals.Select(pair => (pair.Key, pair.Value)) ?? [])
            .ToList();
        return signals.FindIndex(signal => signal.Item1 == name) is >= 0 and var found
            ? signals[found].Item2
            : throw new ModelException(
                $"the model has no signal '{name}'. "
                    + Wording.Suggest(name, signals.Select(signal => signal.Item1), "Name an input, an output or a state.")
            );
    }

    public void RequirePeriod(double period)
    {
        if (Graph.Nodes.FirstOrDefault(node => node.Period > 0 && !Rounding.Same(node.Period, period)) is { } other)
        {
            throw new ModelException(
                $"the model has a discrete part with the sample time {other.Period.Show()}, and cannot be sampled "
                    + $"every {period.Show()}. Use that sample time as the period, or take the discrete part out."
            );
        }
    }

    /// <summary>The continuous solver, with all inputs at zero.</summary>
    /// <param name="free">Whether it starts from the model's own past and has its constant terms, or is at rest.</param>
    /// <param name="tolerance">The solver's.</param>
    public Solver Start(bool free, double tolerance)
    {
        var start = Diagram?.Description.Start ?? 0;
        var initial =
            free && Diagram is not null ? Diagram.Circuit.Past.Resolve(start) : InitialConditions.Zero(Graph.Nodes.Count);
        var solver = new Solver(Graph, initial, start, tolerance);
        Array.ForEach(Inputs, input => solver.Set(input, 0));
        solver.Set(One, free ? 1 : 0);
        return solver;
    }

    /// <summary>Whether [initial] gives any signal a value or a past.</summary>
    public bool HasPast() =>
        Diagram?.Circuit.Past.Resolve(Diagram.Description.Start ?? 0) is { } initial
        && Enumerable
            .Range(0, Graph.Nodes.Count)
            .Any(i =>
                i != One
                && (
                    initial.Start[i] != 0
                    || initial.Rest[i] != 0
                    || (Graph.Nodes[i] is { Kind: NodeKind.Delay } delay && initial.Past(delay.Source) is not null)
                )
            );
}
