using DelayFmi.Diagrams;
using DelayFmi.Diagrams.Blocks;
using DelayFmi.Fmi;
using DelayFmi.Numerics;
using DelayFmi.Systems;

namespace DelayFmi.Cli.Inspection;

/// <summary>
/// Tells which of a model's variables only ever jump. A line between two of their values would show values they never had.
/// </summary>
internal sealed class HeldSignals
{
    private readonly Circuit? circuit;
    private readonly Term[][] rows = [];
    private readonly HashSet<int> known = [];

    public HeldSignals(Model model)
    {
        circuit = model.ReadCircuit();
        if (circuit is null)
            return;
        rows = circuit.Graph.Reduce();
        var received = Received(circuit.Diagram, "").SelectMany(name => rows[circuit.Signals[name]]).Select(term => term.Index);
        known = [circuit.One, .. circuit.Inputs, .. received];
    }

    public bool Contains(Variable variable) =>
        variable.Causality == Causality.Input
        || variable.Variability != Variability.Continuous
        || (circuit is not null && circuit.Signals.TryGetValue(variable.Name, out var node) && IsHeld(node));

    /// <summary>The full names of the signals that come out of networks.</summary>
    private static IEnumerable<string> Received(Diagram diagram, string prefix) =>
        diagram.Blocks.SelectMany(block =>
            block switch
            {
                NetworkBlock => block.Outputs.Select(output => prefix + output.Value),
                ModelBlock model => Received(model.Inner, $"{prefix}{model.Name}."),
                _ => [],
            }
        );

    /// <summary>Follows sums and delays back, to see whether they end in held signals alone.</summary>
    private bool IsHeld(int signal)
    {
        var (open, seen) = (new Stack<int>([signal]), new HashSet<int>());
        while (open.TryPop(out var next))
        {
            foreach (var index in rows[next].Select(term => term.Index).Where(seen.Add))
            {
                var node = circuit!.Graph.Nodes[index];
                if (node.Period > 0 || known.Contains(index))
                    continue;

                // A delay whose past is given may pass a curve on.
                if (node.Kind != NodeKind.Delay || circuit.Diagram.Initial.Length > 0)
                    return false;
                open.Push(node.Source);
            }
        }
        return true;
    }
}
