using DelayFmi.Fmi;
using DelayFmi.Numerics;
using DelayFmi.Systems;

namespace DelayFmi.Diagrams;

/// <summary>What a node depends on at the same instant: with no lag or delay between.</summary>
internal sealed class InstantReach(Circuit circuit)
{
    private readonly Term[][] rows = circuit.Graph.Reduce(node => node.Kind == NodeKind.Sampler);

    /// <summary>An FMU says which inputs reach its outputs, but not which reach its other variables.</summary>
    public static bool FeedsThrough(Port input, Port output) =>
        output.Variable.Causality != Causality.Output || output.Variable.Feedthrough.Contains(input.Variable.Name);

    /// <summary>The nodes that a node follows at once: states, delays, and those that the model's inputs and its FMUs set.</summary>
    /// <param name="node">The node.</param>
    /// <param name="throughFmus">Whether to go on through the FMUs' own feedthrough.</param>
    public HashSet<int> Leaves(int node, bool throughFmus = false)
    {
        var (leaves, open) = (new HashSet<int>(), new Queue<int>([node]));
        while (open.TryDequeue(out var next))
        {
            foreach (var leaf in rows[next].Select(term => term.Index).Where(leaves.Add))
            {
                var behind = circuit
                    .Parts.Where(_ => throughFmus)
                    .SelectMany(part =>
                        part.Outputs.Where(output => output.Node == leaf)
                            .SelectMany(output => part.Inputs.Where(input => FeedsThrough(input, output)))
                            .Select(input => input.Node)
                    );
                foreach (var source in behind.Concat(circuit.Elements.Find(element => element.Node == leaf)?.Instant ?? []))
                    open.Enqueue(source);
            }
        }
        return leaves;
    }
}
