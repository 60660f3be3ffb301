using DelayFmi.Numerics;
using DelayFmi.Solving.Elements;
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

    /// <summary>The tolerance of what goes around a loop, and of all that is nonlinear.</summary>
    public static double LoopTolerance(double tolerance) => Math.Max(OpenLoopTolerance, SharePerPass * tolerance);

    /// <returns>The stages in the order in which they advance, and each line by the node that feeds it.</returns>
    public static (Stage[] Stages, SortedDictionary<int, DelayLine> Lines) Plan(
        SignalGraph graph,
        Term[][] rows,
        double tolerance,
        Element[] allElements
    )
    {
        var nodes = graph.Nodes;
        var states = graph.Find(node => node is { Kind: NodeKind.State, Period: 0 });
        var tapsBySource = graph.Find(node => node is { Kind: NodeKind.Delay, Period: 0 }).ToLookup(i => nodes[i].Source);
        int[] sources = [.. tapsBySource.Select(group => group.Key).Order()];

        // The members of stages are the states, the lines and the elements. A state or an element binds its readers both ways, a tap one way.
        Term[][] linear = [.. states.Select(i => rows[nodes[i].Source]), .. sources.Select(i => rows[i])];
        var elements = Integrated(allElements, linear, rows);
        Term[][] equations =
        [
            .. linear,
            .. elements.Select(element =>
                element.Plan.Arguments.SelectMany(i => rows[i]).Append(new(element.Plan.Node, 1)).ToArray()
            ),
        ];
        var bound = states
            .Index()
            .Concat(elements.Select((element, i) => (Index: linear.Length + i, Item: element.Plan.Node)))
            .ToDictionary(entry => entry.Item, entry => entry.Index);
        var needs = Array.ConvertAll(equations, _ => new List<int>());
        foreach (var (member, node) in equations.SelectMany((row, member) => row.Select(term => (member, term.Index))))
        {
            if (bound.TryGetValue(node, out var other))
            {
                needs[member].Add(other);
                needs[other].Add(member);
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
            int[] ownSources =
            [
                .. members.Where(i => i >= states.Length && i < linear.Length).Select(i => sources[i - states.Length]),
            ];
            Element[] ownElements = [.. members.Where(i => i >= linear.Length).Select(i => elements[i - linear.Length])];
            int[] forcing = [.. members.SelectMany(i => equations[i]).Select(term => term.Index).Except(ownStates).Order()];
            int[] delayed = [.. forcing.Where(i => nodes[i] is { Kind: NodeKind.Delay, Period: 0 })];
            int[] inputs = [.. forcing.Except(delayed)];

            var looped =
                ownElements.Length > 0
                || delayed.Any(i => ownSources.Contains(nodes[i].Source))
                || members.Any(i => needs[i].Exists(j => afterLoop[j]));
            Array.ForEach(members, member => afterLoop[member] = looped);
            foreach (var source in ownSources)
            {
                var line = lines[source] = new(looped ? LoopTolerance(tolerance) : OpenLoopTolerance);
                line.Taps.AddRange(tapsBySource[source].Select(i => taps[i] = new Tap(i, line, nodes[i].Delay)));
            }

            var local = ownStates.Concat(inputs).Concat(delayed).Index().ToDictionary(entry => entry.Item, entry => entry.Index);
            Term[][] localRows =
            [
                .. members
                    .Where(i => i < linear.Length)
                    .Select(i => linear[i])
                    .Concat(ownElements.SelectMany(element => element.Plan.Arguments).Select(i => rows[i]))
                    .Select(row => row.Renumber(node => local[node])),
            ];
            stages.Add(
                new(
                    new(localRows[..ownStates.Length], localRows[ownStates.Length..], forcing.Length),
                    ownStates,
                    inputs,
                    [.. delayed.Select(i => taps[i])],
                    [.. ownSources.Select(i => lines[i])],
                    ownElements
                )
            );
        }
        return ([.. stages], lines);
    }

    /// <summary>The elements that must be followed through a step. The others are only evaluated where they are read.</summary>
    private static Element[] Integrated(Element[] elements, Term[][] linear, Term[][] rows)
    {
        var read = linear
            .SelectMany(row => row)
            .Select(term => term.Index)
            .Concat(elements.Where(element => element.HasMemory).Select(element => element.Plan.Node))
            .ToHashSet();
        for (var known = 0; known < read.Count;)
        {
            known = read.Count;
            read.UnionWith([
                .. elements
                    .Where(element => read.Contains(element.Plan.Node))
                    .SelectMany(element => element.Plan.Arguments)
                    .SelectMany(i => rows[i])
                    .Select(term => term.Index),
            ]);
        }
        return Array.FindAll(elements, element => read.Contains(element.Plan.Node));
    }
}
