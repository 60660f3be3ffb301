using DelayFmi.Numerics;
using DelayFmi.Systems;

namespace DelayFmi.Solving;

/// <summary>
/// Splits the continuous part of a graph into stages that are joined only by delays that run one way. A delay between
/// stages then never limits a piece, and a cut or a stiff mode in one stage costs the others nothing.
/// </summary>
internal static class StagePlanner
{
    /// <summary>The tolerance of lines that no loop feeds. Their errors do not recur, so they are kept near rounding at little cost.</summary>
    public const double OpenLoopTolerance = 2e-13;

    /// <summary>The share of the user's tolerance that one pass around a loop may use.</summary>
    private const double SharePerPass = 1e-3;

    /// <returns>The stages in the order in which they advance, and each line by the node that feeds it.</returns>
    public static (Stage[] Stages, SortedDictionary<int, DelayLine> Lines) Plan(SignalGraph graph, Term[][] rows, double tolerance)
    {
        var nodes = graph.Nodes;
        var states = graph.Find(node => node is { Kind: NodeKind.State, Period: 0 });
        var tapsBySource = graph.Find(node => node is { Kind: NodeKind.Delay, Period: 0 }).ToLookup(i => nodes[i].Source);
        int[] sources = [.. tapsBySource.Select(group => group.Key).Order()];

        // The members of stages are the states and then the lines. A state binds its readers both ways, a tap one way.
        Term[][] equations = [.. states.Select(i => rows[nodes[i].Source]), .. sources.Select(i => rows[i])];
        var needs = Array.ConvertAll(equations, _ => new List<int>());
        foreach (var (member, node) in equations.SelectMany((row, member) => row.Select(term => (member, term.Index))))
        {
            if (Array.BinarySearch(states, node) is >= 0 and var state)
            {
                needs[member].Add(state);
                needs[state].Add(member);
            }
            else if (nodes[node] is { Kind: NodeKind.Delay, Period: 0, Source: var source })
            {
                needs[member].Add(states.Length + Array.BinarySearch(sources, source));
            }
        }

        var (stages, lines, taps) = (new List<Stage>(), new SortedDictionary<int, DelayLine>(), new Dictionary<int, Tap>());
        var afterLoop = new bool[equations.Length];
        foreach (var members in StrongComponents.Find(equations.Length, member => needs[member]))
        {
            int[] ownStates = [.. members.Where(i => i < states.Length).Select(i => states[i])];
            int[] ownSources = [.. members.Where(i => i >= states.Length).Select(i => sources[i - states.Length])];
            int[] forcing = [.. members.SelectMany(i => equations[i]).Select(term => term.Index).Except(ownStates).Order()];
            int[] delayed = [.. forcing.Where(i => nodes[i] is { Kind: NodeKind.Delay, Period: 0 })];
            int[] inputs = [.. forcing.Except(delayed)];

            var looped = delayed.Any(i => ownSources.Contains(nodes[i].Source)) || members.Any(i => needs[i].Exists(j => afterLoop[j]));
            Array.ForEach(members, member => afterLoop[member] = looped);
            foreach (var source in ownSources)
            {
                var line = lines[source] = new(Math.Max(OpenLoopTolerance, looped ? SharePerPass * tolerance : 0));
                line.Taps.AddRange(tapsBySource[source].Select(i => taps[i] = new Tap(i, line, nodes[i].Delay)));
            }

            var local = ownStates.Concat(inputs).Concat(delayed).Index().ToDictionary(entry => entry.Item, entry => entry.Index);
            Term[][] localRows = [.. members.Select(i => equations[i].Renumber(node => local[node]))];
            stages.Add(new(new(localRows[..ownStates.Length], localRows[ownStates.Length..], forcing.Length),
                ownStates, inputs, [.. delayed.Select(i => taps[i])], [.. ownSources.Select(i => lines[i])]));
        }
        return ([.. stages], lines);
    }
}
