using DelayFmi.Expressions;
using DelayFmi.Numerics;
using DelayFmi.Systems;

namespace DelayFmi.Diagrams;

/// <summary>Gives one expression of signals, parameters, s and z its meaning, and adds it to the circuit. All that is linear goes to the graph.</summary>
internal sealed class EquationCompiler(Scope scope, Formula formula)
{
    /// <summary>Stands for t while the argument of a delayed signal is read.</summary>
    private const int TimeNode = -1;

    private readonly Nonlinear elements = new(scope.Circuit, Formula.Context(formula.Text)["in ".Length..], formula.Location);
    private bool readsTime;
    private bool usesS;
    private bool usesZ;

    /// <summary>The expression as a sum of nodes. One with z and without s is sampled and held as a whole.</summary>
    public Term[] Terms(Expression expression, bool mayBeDiscrete = true)
    {
        var terms = Realize(Evaluate(expression));
        return mayBeDiscrete && usesZ && !usesS ? [new(scope.Graph.Sample(scope.Graph.Sum(terms), scope.SampleTime), 1)] : terms;
    }

    /// <summary>An expression that holds no signal.</summary>
    public TransferFunction Function(Expression expression) =>
        Evaluate(expression) is { Branches: [] } value
            ? value.Free
            : throw new ModelException(
                "a transfer function belongs here, but this has a signal in it. Use only parameters and s or z."
            );

    private Combination Evaluate(Expression expression) =>
        expression switch
        {
            Number number => new(number.Value),
            Name name => Resolve(name.Text),
            Chain chain => chain.Links.Aggregate(new Combination(chain.IsSum ? 0 : 1), (sofar, link) =>
                Apply(sofar, link.Operator, Evaluate(link.Operand))
            ),
            Power { Base: Name { Text: "e" } } power
                when !scope.Parameters.Contains("e") && (scope.Signal("e") is null || power.Exponent.Names.Contains("s")) =>
                Evaluate(new Call("exp", [power.Exponent])),
            Power power => Raise(Evaluate(power.Base), Evaluate(power.Exponent)),
            _ => Evaluate((Call)expression),
        };

    private Combination Resolve(string name)
    {
        if (scope.Signal(name) is { } node)
            return Combination.Of(node);
        if (scope.Parameters.Contains(name) || ParameterScope.IsPi(name))
            return new(scope.Parameters.Value(name));
        (usesS, usesZ) = (usesS || name == "s", usesZ || name == "z");
        return name switch
        {
            "s" => new(Lti.s),
            "z" when scope.SampleTime > 0 => new(Lti.Z(scope.SampleTime)),
            "z" => throw new ModelException("z needs a sample time. Add a top-level key such as sample_time = 0.1."),
            "t" when readsTime => Combination.Of(TimeNode),
            "t" => Combination.Of(elements.Time()),
            _ => throw new ModelException(
                $"unknown name '{name}': it is never defined. "
                    + Wording.Suggest(
                        name,
                        scope.SignalNames.Concat(scope.Parameters.Names),
                        "Add an equation for it, or list it under inputs or [parameters]."
                    )
            ),
        };
    }

    private Combination Evaluate(Call call)
    {
        if (scope.Signal(call.Function) is { } signal)
            return Combination.Of(signal, Delay(call));
        if (call.Function == "der")
        {
            Functions.RequireArguments(call, 1);
            var inner = Evaluate(call.Arguments[0]);
            return inner.Branches is [{ Inner: null } only] && scope.Circuit.Rates.TryGetValue(only.Node, out var rate)
                ? Combination.Of(rate, only.Gain)
                : inner.Times(Lti.s);
        }
        if (call.Function is "step" or "ramp" or "pulse")
            return Shape(call);
        var function = Functions.Find(call, scope.SignalNames.Append("der"));
        var arguments = Array.ConvertAll(call.Arguments, Evaluate);
        if (Array.Exists(arguments, argument => argument.Branches.Length > 0))
            return Combination.Of(elements.Function(call, Array.ConvertAll(arguments, Node)));
        return call.Function == "exp"
            ? new(arguments[0].Free.Exp())
            : new(
                ParameterScope.Finite(
                    function(
                        new(Constant(arguments[0], call.Function + "()")),
                        new(Constant(arguments[^1], call.Function + "()"))
                    ).Value
                )
            );
    }

    /// <summary>step, ramp and pulse switch at their exact times here, not at the next communication point as in an experiment's inputs.</summary>
    private Combination Shape(Call call)
    {
        Functions.RequireArguments(call, call.Function == "pulse" ? 2 : 1);
        var from =
            call.Arguments[0].Names.Contains("t") ? Offset(call.Arguments[0])
            : Evaluate(call.Arguments[0]) is { Branches: [] } time ? time.Free.Constant
            : null;
        var step = Combination.Of(
            elements.Time(
                from
                    ?? throw new ModelException(
                        $"{call.Function}() switches at a fixed time. Give it a number, or use sign() or max() on a signal."
                    )
            )
        );
        return call.Function switch
        {
            "step" => step,
            "ramp" => Apply(step, '*', Resolve("t").Plus(new(-from.Value))),
            _ => step.Plus(Combination.Of(elements.Time(from + Constant(Evaluate(call.Arguments[1]), "pulse()")), -1)),
        };
    }

    private TransferFunction Delay(Call call) =>
        call.Arguments is [var time] && Offset(time) is { } delay
            ? Lti.Exp(-Delays.Check(delay, 0) * Lti.s)
            : throw new ModelException(
                $"the signal '{call.Function}' is not called at t less a constant. "
                    + $"Write {call.Function}(t - tau), use a delay block for a delay that varies, or write {call.Function}*(…) for a product."
            );

    /// <summary>The c in an expression that is t − c; null for any other.</summary>
    private double? Offset(Expression expression)
    {
        var outer = readsTime;
        readsTime = true;
        var time = Evaluate(expression);
        readsTime = outer;
        return time is { Branches: [{ Node: TimeNode, Inner: null, Gain.Constant: 1 }], Free.Constant: { } offset }
            ? -offset
            : null;
    }

    private Combination Apply(Combination left, char op, Combination right) =>
        op switch
        {
            '+' => left.Plus(right),
            '-' => left.Plus(right.Times(-1)),
            '*' when left.Branches is [] => right.Times(left.Free),
            '*' when right.Branches is [] => left.Times(right.Free),
            '/' when right.Branches is [] => left.Branches is [] ? new(left.Free / right.Free) : left.Times(1 / right.Free),

            // A product is read from the left, so in G*a*b the filter would act on a alone. Nobody means that, so it has to be said.
            _ when left.HasFilter => throw new ModelException(
                "a transfer function stands in a product of signals, and it is unclear what it acts on. Write G*(a*b), or give G*a an equation of its own."
            ),
            '*' => Combination.Of(elements.Function((a, b) => a * b, null, Node(left), Node(right))),
            _ when left.Branches is [] => Combination.Of(elements.Function((b, _) => 1 / b, null, Node(right))).Times(left.Free),
            _ => Combination.Of(elements.Function((a, b) => a / b, null, Node(left), Node(right))),
        };

    private Combination Raise(Combination raised, Combination power)
    {
        if (raised.Branches.Length + power.Branches.Length > 0)
            return Combination.Of(elements.Function(Math.Pow, null, Node(raised), Node(power)));
        var exponent = Constant(power, "an exponent");
        if (raised.Free.Constant is { } number)
            return new(ParameterScope.Finite(Math.Pow(number, exponent)));
        return Rounding.IsWhole(exponent) && Math.Abs(exponent) < int.MaxValue
            ? new(raised.Free.Pow((int)Math.Round(exponent)))
            : throw new ModelException($"a function of s or z is raised to {exponent.Show()}. Use a whole exponent.");
    }

    private static double Constant(Combination value, string place) =>
        value is { Branches: [], Free.Constant: { } number }
            ? number
            : throw new ModelException(
                $"s, z or a signal stands in {place}, which takes a number. A transfer function is made of + - * / ^ and exp(-tau*s) only."
            );

    private int Node(Combination value) =>
        readsTime
            ? throw new ModelException("a delay depends on a signal or on t. Use a delay block for a delay that varies.")
            : scope.Graph.Sum(Realize(value));

    private Term[] Realize(Combination combination) =>
        [
            .. combination.Branches.SelectMany(Realize),
            new(
                scope.Circuit.One,
                combination.Free.Constant
                    ?? throw new ModelException(
                        "a transfer function multiplies no signal. Write its input behind it, as in 1/(s + 1) * u."
                    )
            ),
        ];

    private IEnumerable<Term> Realize(Branch branch)
    {
        // Only the whole product need be proper: s*(a/(s + 1) + b/(s + 2)).
        if (branch.Inner is { } inner && !branch.Gain.IsCausal)
            return Realize(inner.Distribute(branch.Gain));
        var input = branch.Inner is null ? branch.Node : scope.Graph.Sum(Realize(branch.Inner));
        return branch.Gain is { IsDiscrete: false, Constant: { } gain }
            ? [new(input, gain)]
            : [new(scope.Graph.Sample(Realization.Add(scope.Graph, branch.Gain, input), branch.Gain.SampleTime), 1)];
    }

    /// <summary>A transfer function times a signal, or times a whole combination.</summary>
    private sealed record Branch(TransferFunction Gain, int Node, Combination? Inner = null);

    /// <summary>A sum of branches, and a part that holds no signal.</summary>
    private sealed record Combination(TransferFunction Free, params Branch[] Branches)
    {
        public static Combination Of(int node, TransferFunction? gain = null) => new(0, new Branch(gain ?? 1, node));

        /// <summary>Whether it is one signal behind a transfer function that is more than a gain and a delay.</summary>
        public bool HasFilter =>
            this is { Free.Constant: 0, Branches: [{ Gain.Terms: var terms }] } && !terms.All(term => term.IsPureDelay);

        public Combination Plus(Combination other) => new(Free + other.Free, [.. Branches, .. other.Branches]);

        /// <summary>G*(r − y) stays one filter on one sum: two would double the states, and an unstable pair would drift apart.</summary>
        public Combination Times(TransferFunction factor) =>
            Branches is []
            || factor.Constant is not null
            || (this is { Free.Constant: 0, Branches: [var only] } && Joins(only.Gain, factor))
                ? Distribute(factor)
                : new(0, new Branch(factor, 0, this));

        public Combination Distribute(TransferFunction factor) =>
            new(Free * factor, [.. Branches.Select(branch => branch with { Gain = branch.Gain * factor })]);

        private static bool Joins(TransferFunction a, TransferFunction b) =>
            a.Constant is not null || a.SampleTime == b.SampleTime;
    }
}
