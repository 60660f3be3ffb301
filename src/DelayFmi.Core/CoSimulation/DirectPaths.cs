using DelayFmi.Diagrams;
using DelayFmi.Numerics;
using DelayFmi.Systems;

namespace DelayFmi.CoSimulation;

/// <summary>The paths through a circuit that pass only gains and delays. A jump travels along them unsmoothed, so they say where an FMU's step must be cut.</summary>
internal sealed class DirectPaths(Circuit circuit)
{
    /// <summary>A loop of delays has paths without end. The shortest carry the largest jumps.</summary>
    private const int MostPaths = 64;

    private readonly Term[][] rows = circuit.Graph.Reduce();

    /// <summary>The sample times, at whose multiples a path may begin with a jump.</summary>
    public double[] Periods => [.. circuit.Graph.Nodes.Select(node => node.Period).Where(period => period > 0).Distinct()];

    /// <summary>Where the paths to a node begin, and their total delays.</summary>
    public List<(int Origin, double Delay)> To(int node)
    {
        var paths = new List<(int, double)>();
        var open = new Queue<(int Node, double Delay)>([(node, 0)]);
        for (var visits = 0; visits < MostPaths && open.TryDequeue(out var path); visits++)
        {
            foreach (var (index, _) in rows[path.Node].Where(term => term.Index != circuit.One))
            {
                if (circuit.Graph.Nodes[index] is { Kind: NodeKind.Delay, Period: 0 } tap)
                    open.Enqueue((tap.Source, path.Delay + tap.Delay));
                else
                    paths.Add((index, path.Delay));
            }
        }
        return paths;
    }

    /// <summary>The delays behind which a node is read anywhere.</summary>
    public double[] From(int origin) =>
        [
            .. circuit
                .Graph.Find(node => node is { Kind: NodeKind.Delay, Period: 0 })
                .SelectMany(To)
                .Where(path => path.Origin == origin && path.Delay > 0)
                .Select(path => path.Delay)
                .Distinct(),
        ];

    /// <summary>How long only the past reaches a node: 0 if something arrives at once, or if [initial] has a say in that past.</summary>
    public double Silence(int node)
    {
        var (seen, open) = (new HashSet<int> { node }, new Queue<int>([node]));
        while (open.TryDequeue(out var next))
        {
            if (circuit.Past.IsGiven(next))
                return 0;
            var current = circuit.Graph.Nodes[next];
            var sources = current.Kind == NodeKind.Delay ? [current.Source] : current.Terms.Select(term => term.Index);
            foreach (var source in sources.Where(seen.Add))
                open.Enqueue(source);
        }
        return To(node).Select(path => path.Delay).DefaultIfEmpty().Min();
    }
}
