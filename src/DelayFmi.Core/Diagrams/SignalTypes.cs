using DelayFmi.Expressions;
using DelayFmi.Fmi;
using DelayFmi.Systems;

namespace DelayFmi.Diagrams;

/// <summary>
/// Follows wires to the FMU variables at their ends. All signals are numbers in the graph, but one that only copies or
/// delays such a variable has its type, unit and description.
/// </summary>
internal sealed class SignalTypes(Circuit circuit)
{
    private readonly Dictionary<int, Variable> byOrigin = [];
    private readonly Dictionary<int, Variable> outputs = [];
    private readonly List<(FmuPart Part, Variable Variable, int Node, Formula Source)> inputs = [];

    public void Connect(FmuPart part, int[] inputNodes, Formula[] sources, int[] outputNodes)
    {
        foreach (var (port, signal) in part.Outputs.Zip(outputNodes))
            byOrigin[port.Node] = outputs[signal] = port.Variable;
        inputs.AddRange(part.Inputs.Select((port, i) => (part, port.Variable, inputNodes[i], sources[i])));
    }

    /// <summary>Gives the model's inputs the types of what they feed, and refuses wires between different types.</summary>
    public void Check()
    {
        foreach (var (part, variable, node, source) in inputs)
        {
            var origin = Origin(node);
            if (circuit.Inputs.Contains(origin))
                byOrigin.TryAdd(origin, variable);
            var given = byOrigin.GetValueOrDefault(origin)?.Type ?? VariableType.Real;
            var isConstant =
                origin == circuit.One
                || circuit.Graph.Nodes[origin] is { Kind: NodeKind.Sum } sum && sum.Terms.All(term => term.Index == circuit.One);
            var fits =
                given == variable.Type
                || (given, variable.Type) switch
                {
                    (VariableType.String, _) or (_, VariableType.String) => false,
                    (VariableType.Boolean, VariableType.Real) => !outputs.ContainsKey(node),
                    (VariableType.Real, _) => isConstant,
                    (_, VariableType.Boolean) or (VariableType.Boolean, _) => false,
                    _ => true,
                };
            if (!fits)
            {
                throw new ModelException(
                    $"type mismatch: the input '{variable.Name}' of {part.Fmu.Path} is {variable.Type}, but \"{source.Text}\" is {given}. "
                        + (
                            given == VariableType.Boolean && variable.Type == VariableType.Real
                                ? $"If 0 and 1 are meant, add an equation such as level = {source.Text}, and connect that."
                                : $"Connect a signal of type {variable.Type}."
                        ),
                    source.Location
                );
            }
        }
        foreach (var (signal, variable) in outputs.Where(output => output.Value.Type == VariableType.String))
        {
            var users = circuit.Graph.Find(node =>
                (
                    node.Kind == NodeKind.Sum
                    && node.Terms is not [{ Gain: 1 }]
                    && node.Terms.Any(term => Origin(term.Index) == Origin(signal))
                ) || (node.Kind == NodeKind.State && Origin(node.Source) == Origin(signal))
            );
            if (users.Length > 0)
                throw new ModelException(
                    $"type mismatch: '{variable.Name}' is a String, which can be copied and delayed but not computed with.",
                    circuit.Graph.Nodes[signal].Location
                );
        }
    }

    /// <summary>The FMU variable that a signal is a copy of, or that it feeds if it is an input of the model.</summary>
    public Variable? Of(int node) => byOrigin.GetValueOrDefault(Origin(node));

    private int Origin(int node)
    {
        for (var hops = 0; hops < circuit.Graph.Nodes.Count; hops++)
        {
            var next = circuit.Graph.Nodes[node] switch
            {
                { Kind: NodeKind.Sum, Terms: [{ Gain: 1 } only] } => only.Index,
                { Kind: NodeKind.Delay or NodeKind.Sampler } delay => delay.Source,
                _ => -1,
            };
            if (next < 0)
                break;
            node = next;
        }
        return node;
    }
}
