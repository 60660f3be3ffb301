using DelayFmi.Diagrams;
using DelayFmi.Numerics;
using DelayFmi.Systems;

namespace DelayFmi.Control;

/// <summary>Reads the state equations of a circuit, with each chain of delays added up.</summary>
internal sealed class PlantReader
{
    private const int MostStates = 200;

    private readonly Circuit circuit;
    private readonly Term[][] rows;
    private readonly TimeDomain time;
    private readonly int[] states;
    private readonly Dictionary<int, Tap[]> expanded = [];

    private PlantReader(Circuit circuit)
    {
        this.circuit = circuit;
        var periods = Nodes
            .Where(node => node.Kind is not (NodeKind.Sum or NodeKind.Input))
            .Select(node => node.Period)
            .Distinct()
            .ToList();
        if (periods.Count > 1)
            throw Error(
                "the plant mixes continuous and discrete parts, or sample times. Give a model that is all in s, or all in one z."
            );
        time = new(periods.FirstOrDefault());
        rows = circuit.Graph.Reduce(node => node.Kind == NodeKind.Sampler);
        states = [.. circuit.Graph.Find(node => node.Kind == NodeKind.State).Concat(UnitDelaysInLoops()).Order()];
        if (states.Length > MostStates)
            throw Error($"the plant has {states.Length} states, and design takes at most {MostStates}. Reduce its order.");
    }

    private IReadOnlyList<Node> Nodes => circuit.Graph.Nodes;

    /// <param name="circuit">The plant.</param>
    /// <param name="controls">The inputs that a controller may move; by default all. The others keep their start values.</param>
    public static DelayPlant Read(Circuit circuit, IReadOnlyList<string>? controls) =>
        new PlantReader(circuit.RequireLinear("design")).Read(controls);

    private DelayPlant Read(IReadOnlyList<string>? controls)
    {
        var diagram = circuit.Diagram;
        string[] names = [.. diagram.Inputs.Select(input => input.Value)];
        var chosen = PortNames.Choose(controls ?? names, names, "input");
        if (chosen.Length == 0)
            throw Error("the plant has no input to control it by. Name one, as in inputs = [\"u\"].");
        int[] inputs = [.. chosen.Select(i => circuit.Inputs[i])],
            columns = [.. states, .. inputs];
        Tap[][] equations = [.. states.Select(Rate), .. circuit.Outputs.Select(Expand)];
        var point = OperatingPoint(equations, inputs);

        return new(
            diagram.Name,
            time,
            [.. states.Select(StateName)],
            [.. chosen.Select(i => names[i])],
            [.. diagram.Outputs.Select(output => output.Value)],
            Collect(equations, columns)
        )
        {
            Drift = [.. equations[..states.Length].Select(taps => Value(taps, point))],
            InputPoint = [.. inputs.Select(input => point[input])],
            OutputPoint = [.. equations[states.Length..].Select(taps => Value(taps, point))],
            Windows =
            [
                .. circuit.Graph.Windows.Select(window =>
                {
                    var f = Dense.Of(window.F);
                    var h = time.Flow(f, window.Length) * Dense.Of(window.Entering);
                    var source = Collect([.. window.Delayed.Select(node => Expand(Nodes[node].Source))], columns);
                    return new PlantWindow(
                        [.. window.States.Select(node => Array.IndexOf(states, node))],
                        f,
                        [.. source.Select(term => term with { Gains = h * term.Gains })],
                        window.Length
                    );
                }),
            ],
        };
    }

    /// <summary>Refuses a loop around a delay. In a sampled plant, a delay of one sample in a loop is just a state.</summary>
    private List<int> UnitDelaysInLoops()
    {
        var found = new List<int>();
        foreach (var loop in StrongComponents.Find(Nodes.Count, Sources).Where(loop => loop.Length > 1))
        {
            int[] delays = [.. loop.Where(i => Nodes[i].Kind == NodeKind.Delay)];
            if (delays.Select(i => Nodes[i]).FirstOrDefault(node => !time.IsSampled || node.Delay > 1) is { } delay)
            {
                var named = loop.Select(i => Nodes[i])
                    .Where(node => node.Name?.StartsWith("der(", StringComparison.Ordinal) == false)
                    .ToList();
                var through =
                    named.Count > 0 ? $"the loop through {Wording.List(named.Select(node => node.Name!))}" : "a denominator";
                throw Error(
                    $"the plant is not block-feedforward: {through} holds a delay of {time.Seconds(delay.Delay).Show()}. "
                        + "A predictor "
                        + "needs every delay to lead from one stage to the next. Open the loop, or put a lag in the place of that delay.",
                    named.FirstOrDefault()?.Location
                );
            }
            found.AddRange(delays);
        }
        return found;

        IEnumerable<int> Sources(int i) => Nodes[i].Source >= 0 ? [Nodes[i].Source] : Nodes[i].Terms.Select(term => term.Index);
    }

    private Tap[] Rate(int state) =>
        time.IsSampled
            ? Merge(
                Expand(Nodes[state].Source).Append(new(0, state, -1)).Select(tap => tap with { Gain = tap.Gain / time.Period })
            )
            : Expand(Nodes[state].Source);

    private Tap[] Expand(int node) =>
        expanded.TryGetValue(node, out var known)
            ? known
            : expanded[node] = Merge(
                rows[node]
                    .SelectMany(term =>
                        Nodes[term.Index] is { Kind: NodeKind.Delay } delay && !states.Contains(term.Index)
                            ? Expand(delay.Source).Select(tap => new Tap(tap.Delay + delay.Delay, tap.Node, tap.Gain * term.Gain))
                            : [new(0, term.Index, term.Gain)]
                    )
            );

    private Tap[] Merge(IEnumerable<Tap> taps) =>
        taps.GroupBy(tap => (tap.Delay, tap.Node))
            .Select(same => new Tap(same.Key.Delay, same.Key.Node, same.Select(tap => tap.Gain).Aggregate(Rounding.Sum)))
            .Where(tap => tap.Gain != 0)
            .ToArray()
            is { Length: <= Limits.Delays } merged
            ? merged
            : throw Error($"the plant's delays add up in more than {Limits.Delays} ways. Simplify it.");

    private static PlantTerm[] Collect(Tap[][] equations, int[] columns)
    {
        List<PlantTerm> terms = [new(0, Dense.Zero(equations.Length, columns.Length))];
        foreach (
            var (row, tap) in equations
                .SelectMany((taps, row) => taps.Select(tap => (row, tap)))
                .OrderBy(entry => entry.tap.Delay)
        )
        {
            if (Array.IndexOf(columns, tap.Node) is not (>= 0 and var column))
                continue;
            if (!Rounding.Same(terms[^1].Delay, tap.Delay))
                terms.Add(new(tap.Delay, Dense.Zero(equations.Length, columns.Length)));
            terms[^1].Gains[row, column] += tap.Gain;
        }
        return [.. terms];
    }

    /// <summary>A plant with constant terms works around its start values. Any other works around zero, whatever it starts from.</summary>
    private double[] OperatingPoint(Tap[][] equations, int[] controls)
    {
        var start = circuit.Past.Resolve(circuit.Experiment("start") ?? 0).Start;
        if (
            !equations.Any(taps =>
                taps.Any(tap => Nodes[tap.Node].Kind == NodeKind.Input && !controls.Contains(tap.Node) && start[tap.Node] != 0)
            )
        )
            return new double[start.Length];

        // Each pass settles the windows whose sources are settled: ∫ exp(F·θ) dθ is a corner of a larger exponential.
        foreach (var window in circuit.Graph.Windows.SelectMany(_ => circuit.Graph.Windows))
        {
            var size = window.States.Length;
            var entering =
                Dense.Of(window.Entering) * Dense.Of(window.Delayed.Length, 1, (i, _) => Value(Expand(window.Delayed[i]), start));
            var flow = time.Flow(Dense.Of(window.F).Beside(entering).Above(Dense.Zero(1, size + 1)), window.Length);
            for (var i = 0; i < size; i++)
                start[window.States[i]] = flow[i, size];
        }
        return start;
    }

    private static double Value(Tap[] taps, double[] point) =>
        taps.Aggregate(0.0, (sum, tap) => Rounding.Sum(sum, tap.Gain * point[tap.Node]));

    /// <summary>A state inside a transfer function borrows the name of a signal that is that state, but for a constant.</summary>
    private string StateName(int state, int index) =>
        Nodes[state].Name
        ?? circuit
            .Signals.FirstOrDefault(signal =>
                rows[signal.Value].Where(term => term.Index != circuit.One).SequenceEqual([new(state, 1)])
            )
            .Key
        ?? $"state{index + 1}";

    private ModelException Error(string cause, SourceLocation? location = null) =>
        new(cause, location ?? circuit.Diagram.Document.Location with { Line = 0 });

    /// <summary>A gain on a state or an input of the graph, so long ago.</summary>
    private readonly record struct Tap(double Delay, int Node, double Gain);
}
