using DelayFmi.Numerics;
using DelayFmi.Solving;
using DelayFmi.Systems;

namespace DelayFmi.Diagrams;

/// <summary>
/// Works out what [initial] implies. A signal that it names has that past; one computed from such signals has the
/// past that follows, with the filters between at rest; all others are zero. docs/model-file.md states the rules.
/// </summary>
internal sealed class Past(Circuit circuit)
{
    private const int MostEchoes = 10_000;

    private Dictionary<int, Given> givens = [];
    private Dictionary<int, List<Filter>> owned = [];
    private readonly Dictionary<int, int> aliases = [];

    /// <summary>The elements whose past follows from [initial].</summary>
    private HashSet<int> followers = [];

    private IReadOnlyList<Node> Nodes => circuit.Graph.Nodes;

    /// <summary>Notes the filters that a signal's own definition has added.</summary>
    public void Own(int signal, List<Filter> filters) => owned[signal] = filters;

    /// <summary>Notes that a block's output is another name for a signal inside it.</summary>
    public void Alias(int output, int inner) => aliases[output] = inner;

    public void Give(int node, InitialEntry entry, ParameterScope parameters)
    {
        for (var hops = 0; hops < Limits.Nesting && aliases.TryGetValue(node, out var inner); hops++)
            node = inner;
        var formula = entry.History
            ?? entry.Value
            ?? throw new ModelException($"'{entry.Signal}' is empty. Give it a value.", entry.Location);
        var (history, value) = (parameters.Function(formula), parameters.Optional(entry.Value));
        var varies = formula.Expression.Names.Any(name => name is "t" or "step" or "ramp" or "pulse");
        givens[node] = new(time => history(time).Value, varies, value, entry);
        if (circuit.Rates.TryGetValue(node, out var rate))
            givens[rate] = new(time => history(time).Slope, varies, null, entry);
    }

    /// <summary>The value that [initial] starts a node at, or zero.</summary>
    public double StartValue(int node, double startTime) =>
        givens.TryGetValue(node, out var given) ? given.Value ?? given.At(startTime) : 0;

    public bool IsGiven(int node) => givens.ContainsKey(node);

    /// <param name="startTime">The start time.</param>
    /// <param name="firstValues">The first value of each FMU output, by its node, which is its past too.</param>
    public InitialConditions Resolve(double startTime, Dictionary<int, double> firstValues)
    {
        var complete = new Past(circuit) { givens = new(givens), owned = owned };
        foreach (var (node, value) in firstValues)
            complete.givens.TryAdd(node, new(_ => value, false, null, new("", null, null, default)));
        return complete.Complete(startTime);
    }

    public InitialConditions Resolve(double startTime) => Resolve(startTime, []);

    private InitialConditions Complete(double startTime)
    {
        var (start, rest) = (new double[Nodes.Count], new double[Nodes.Count]);
        if (givens.Count > 0)
        {
            rest[circuit.One] = 1;
            foreach (var (node, given) in givens)
                rest[node] = given.At(startTime);
            rest = Settle(Elimination.Solve(RestEquations(startTime), NoRest), rest);
        }
        foreach (var node in circuit.Graph.Find(node => node.Kind is NodeKind.State or NodeKind.Input))
            start[node] = givens.ContainsKey(node) ? StartValue(node, startTime) : rest[node];
        (start[circuit.One], rest[circuit.One]) = (1, 0);

        if (!givens.Values.Any(given => given.Varies))
            return new(start, rest, _ => null);
        var links = Elimination.Solve(
            [.. Nodes.Select((node, i) => node.Kind is NodeKind.Sum or NodeKind.Sampler && !IsFixed(i) ? Passing(i) : null)],
            NoRest
        );
        foreach (
            var element in circuit.Elements.Where(element =>
                followers.Contains(element.Node) && element.Instant.SequenceEqual(element.Arguments)
            )
        )
        {
            var pasts = Array.ConvertAll(element.Arguments, argument => Variation(argument, links, rest, startTime));
            if (Array.Exists(pasts, past => past is not null))
            {
                givens[element.Node] = new(
                    time =>
                        element.AtRest([
                            .. pasts.Select(
                                (past, i) =>
                                    past?.Invoke(time - startTime)
                                    ?? (element.Arguments[i] == circuit.One ? 1 : rest[element.Arguments[i]])
                            ),
                        ]),
                    true,
                    null,
                    new(element.Subject, null, null, Nodes[element.Node].Location)
                );
            }
        }
        return new(start, rest, node => Variation(node, links, rest, startTime));
    }

    /// <summary>The values at rest, with each element that [initial] reaches at the value that its arguments give it.</summary>
    private double[] Settle(Term[][] rows, double[] given)
    {
        const int MostPasses = 200;
        for (var (pass, changed) = (0, true); changed && pass < MostPasses; pass++)
        {
            changed = false;
            foreach (var element in circuit.Elements.Where(element => followers.Contains(element.Node)))
            {
                var value = element.AtRest(Array.ConvertAll(element.Arguments, argument => rows[argument].Dot(given)));
                changed |= double.IsFinite(value) && value != given[element.Node];
                given[element.Node] = double.IsFinite(value) ? value : 0;
            }
        }
        return Array.ConvertAll(rows, row => row.Dot(given));
    }

    private bool IsFixed(int node) => givens.ContainsKey(node) || circuit.Rates.ContainsValue(node);

    /// <summary>The equation of a node that passes on what it gets, as a delay does with a constant.</summary>
    private Term[] Passing(int i) =>
        Nodes[i].Kind == NodeKind.Sum ? [new(i, -1), .. Nodes[i].Terms] : [new(i, -1), new(Nodes[i].Source, 1)];

    /// <summary>For each node, what holds just before the start; null where [initial] gives it.</summary>
    private Term[]?[] RestEquations(double startTime)
    {
        var equations = new Term[]?[Nodes.Count];
        foreach (
            var i in circuit
                .Graph.Find(node => node.Kind is NodeKind.Sum or NodeKind.Delay or NodeKind.Sampler)
                .Except(circuit.Rates.Values)
        )
            equations[i] = Passing(i);
        foreach (var filter in circuit.Graph.Filters.Where(filter => !filter.Integrates))
            Balance(filter);

        // To start a filter's output at a value, its innermost state gives up its own balance. The output's derivatives stay zero.
        var seeds = givens.Keys.ToList();
        foreach (var node in givens.Keys)
        {
            if (owned.GetValueOrDefault(node) is not [.., var outermost] filters)
                continue;
            var filter = filters.FindLast(filter => filter.Integrates) ?? outermost;
            Balance(filter);
            equations[filter.States[0]] = [new(circuit.One, -StartValue(node, startTime)), .. Nodes[node].Terms];
            seeds.Add(filter.States[0]);
        }

        var readers = equations
            .SelectMany((terms, i) => terms?.Select(term => (term.Index, Reader: i)) ?? [])
            .Concat(
                circuit.Elements.SelectMany(element =>
                    element.Arguments.Select(argument => (Index: argument, Reader: element.Node))
                )
            )
            .ToLookup(use => use.Index, use => use.Reader);
        var reached = seeds.ToHashSet();
        for (var next = 0; next < seeds.Count; next++)
            seeds.AddRange(readers[seeds[next]].Where(reached.Add));
        followers =
        [
            .. circuit
                .Elements.Select(element => element.Node)
                .Where(node => reached.Contains(node) && !givens.ContainsKey(node)),
        ];

        // The constants among a follower's arguments count, like those in any sum that is reached.
        reached.UnionWith(
            circuit
                .Elements.Where(element => followers.Contains(element.Node))
                .SelectMany(element => element.Arguments)
                .Where(i => Nodes[i] is { Kind: NodeKind.Sum, Name: null })
        );
        return
        [
            .. equations.Select(
                (terms, i) =>
                    givens.ContainsKey(i) || i == circuit.One || followers.Contains(i) ? null
                    : reached.Contains(i) ? terms
                    : [new(i, 1)]
            ),
        ];

        void Balance(Filter filter)
        {
            foreach (var state in filter.States)
                equations[state] = Nodes[state].Period > 0 ? Passing(state) : [new(Nodes[state].Source, 1)];
        }
    }

    /// <summary>A past that varies: the value at rest, plus each varying history along each path of gains and delays.</summary>
    private Func<double, double>? Variation(int node, Term[][] links, double[] rest, double startTime)
    {
        var paths = new List<(Given Source, double Gain, double Delay, double AtStart)>();
        var open = new Queue<(int Node, double Gain, double Delay)>([(node, 1, 0)]);
        for (var visits = 0; open.TryDequeue(out var path); visits++)
        {
            if (visits == MostEchoes)
                throw NoRest([node]);
            foreach (var (index, gain) in links[path.Node].Times(path.Gain))
            {
                if (givens.TryGetValue(index, out var given))
                    paths.Add((given, gain, path.Delay, rest[index]));
                else if (
                    Nodes[index] is { Kind: NodeKind.Delay } delay
                    && Math.Abs(gain) > Rounding.Epsilon * Rounding.Epsilon
                    && Varies(delay.Source, [])
                )
                    open.Enqueue((delay.Source, gain, path.Delay + delay.Delay * (delay.Period > 0 ? delay.Period : 1)));
            }
        }
        paths.RemoveAll(path => !path.Source.Varies);
        return paths.Count == 0
            ? null
            : time =>
                rest[node] + paths.Sum(path => path.Gain * (path.Source.At(startTime + (time - path.Delay)) - path.AtStart));

        bool Varies(int source, HashSet<int> seen) =>
            seen.Add(source)
            && links[source]
                .Any(term =>
                    givens.TryGetValue(term.Index, out var given)
                        ? given.Varies
                        : Nodes[term.Index].Kind == NodeKind.Delay && Varies(Nodes[term.Index].Source, seen)
                );
    }

    private ModelException NoRest(int[] loop)
    {
        var names = loop.Select(i => Nodes[i].Name).OfType<string>().ToList();
        return new(
            names.Count > 0
                ? $"no steady past of {Wording.List(names)} follows from [initial]. Give '{names[0]}' a past of its own there."
                : "a transfer function cannot rest at the value that [initial] gives its output. Write it with der(…), and give its states their values.",
            givens.Values.First().Entry.Location
        );
    }

    private sealed record Given(Func<double, double> History, bool Varies, double? Value, InitialEntry Entry)
    {
        public double At(double time) =>
            History(time) is var value && double.IsFinite(value)
                ? value
                : throw new ModelException(
                    $"the history of '{Entry.Signal}' is not a finite number at t = {time.Show()}. It must be defined over the whole delay.",
                    Entry.Location
                );
    }
}
