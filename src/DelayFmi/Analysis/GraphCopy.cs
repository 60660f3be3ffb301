using DelayFmi.Systems;

namespace DelayFmi.Analysis;

/// <summary>Changed copies of a model's graph, which itself is shared and stays as it is. Every node keeps its number.</summary>
internal static class GraphCopy
{
    /// <summary>A copy in which one signal is zero until it is defined anew, and a new node has its old definition.</summary>
    public static (SignalGraph Graph, int Moved) Detach(SignalGraph graph, int signal)
    {
        var channels = new Dictionary<int, int>();
        var copy = Copy(graph, signal, (copy, i, node) => channels[i] = copy.AddChannel(node.Source, node.Delay, node.Period));
        copy.Windows.AddRange(graph.Windows.Select(window => window with { Delayed = Array.ConvertAll(window.Delayed, i => channels[i]) }));
        return (copy, graph.Nodes.Count);
    }

    private static SignalGraph Copy(SignalGraph graph, int moved, Func<SignalGraph, int, Node, int> delay)
    {
        var copy = new SignalGraph();
        foreach (var node in graph.Nodes)
            copy.Declare(node.Name, node.Location);
        var spare = copy.Declare();
        foreach (var (i, node) in graph.Nodes.Index())
        {
            var target = i == moved ? spare : i;
            if (node.Kind == NodeKind.Input)
                copy.DefineInput(target);
            else if (node.Kind == NodeKind.State)
                copy.DefineState(target, node.Source, node.Period);
            else if (node.Kind == NodeKind.Sum)
                copy.DefineSum(target, node.Terms);
            else
                copy.DefineSum(target, [new(node.Kind == NodeKind.Delay ? delay(copy, i, node) : copy.Sample(node.Source, node.Period), 1)]);
        }
        return copy;
    }
}
