using DelayFmi.Expressions;
using DelayFmi.Numerics;
using DelayFmi.Systems;

namespace DelayFmi.Diagrams;

/// <summary>Gives one expression of signals, parameters, s and z its meaning, and adds it to the graph.</summary>
internal sealed class LinearCompiler(Scope scope)
{
    /// <summary>Stands for t while the argument of a delayed signal is read.</summary>
    private const int TimeNode = -1;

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
    public TransferFunction Function(Expression expression) => Evaluate(expression) is { Branches: [] } value
        ? value.Free
        : throw new ModelException("a transfer function belongs here, but this has a signal in it. Use only parameters and s or z.");

    private Combination Evaluate(Expression expression) => expression switch
    {
        Number number => new(number.Value),
        Name name => Resolve(name.Text),
        Chain chain => chain.Links.Aggregate(new Combination(chain.IsSum ? 0 : 1), (sofar, link) => Apply(sofar, link.Operator, Evaluate(link.Operand))),
        Power { Base: Name { Text: "e" } } power when !scope.Parameters.Contains("e") && (scope.Signal("e") is null || power.Exponent.Names.Contains("s")) =>
            new(SignalFree(power.Exponent, "an exponent").Exp()),
        Power power => new(Raise(SignalFree(power.Base, "a power"), Constant(power.Exponent, "an exponent"))),
        _ => Evaluate((Call)expression),
    };

    private Combination Resolve(string name)
    {
        if (scope.Signal(name) is { } node)
            return Combination.Of(node);
        if (scope.Parameters.Contains(name) || name == "pi")
            return new(scope.Parameters.Value(name));
        (usesS, usesZ) = (usesS || name == "s", usesZ || name == "z");
        return name switch
        {
            "s" => new(Lti.s),
            "z" when scope.SampleTime > 0 => new(Lti.Z(scope.SampleTime)),
            "z" => throw new ModelException("z needs a sample time. Add a top-level key such as sample_time = 0.1."),
            "t" when readsTime => Combination.Of(TimeNode),
            "t" => throw new ModelException("t stands outside a delayed signal such as x(t - 1). Make a function of time an input, under [experiment]."),
            _ => throw new ModelException($"unknown name '{name}': it is never defined. " + Wording.Suggest(
                name, scope.SignalNames.Concat(scope.Parameters.Names), "Add an equation for it, or list it under inputs or [parameters].")),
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
        var function = Functions.Find(call, scope.SignalNames.Append("der"));
        if (call.Function == "exp")
            return new(SignalFree(call.Arguments[0], "exp()").Exp());
        var arguments = Array.ConvertAll(call.Arguments, argument => new Dual(Constant(argument, call.Function + "()")));
        return new(ParameterScope.Finite(function(arguments[0], arguments[^1]).Value));
    }

    private TransferFunction Delay(Call call)
    {
        var outer = readsTime;
        readsTime = true;
        var time = call.Arguments.Length == 1 ? Evaluate(call.Arguments[0]) : null;
        readsTime = outer;
        return time is { Branches: [{ Node: TimeNode, Inner: null, Gain.Constant: 1 }], Free.Constant: { } offset }
            ? Lti.Exp(-Delays.Check(-offset, 0) * Lti.s)
            : throw new ModelException($"the signal '{call.Function}' is not called at t less a constant. " +
                $"Write {call.Function}(t - tau), or {call.Function}*(…) for a product.");
    }

    private static Combination Apply(Combination left, char op, Combination right) => op switch
    {
        '+' => left.Plus(right),
        '-' => left.Plus(right.Times(-1)),
        '*' when left.Branches is [] => right.Times(left.Free),
        '*' when right.Branches is [] => left.Times(right.Free),
        '/' when right.Branches is [] => left.Branches is [] ? new(left.Free / right.Free) : left.Times(1 / right.Free),
        _ => throw NotLinear(op == '*' ? "both sides of a product" : "a denominator"),
    };

    private static TransferFunction Raise(TransferFunction function, double exponent)
    {
        if (function.Constant is { } number)
            return ParameterScope.Finite(Math.Pow(number, exponent));
        return Rounding.IsWhole(exponent) && Math.Abs(exponent) < int.MaxValue
            ? function.Pow((int)Math.Round(exponent))
            : throw new ModelException($"a function of s or z is raised to {exponent.Show()}. Use a whole exponent.");
    }

    private TransferFunction SignalFree(Expression expression, string place) =>
        Evaluate(expression) is { Branches: [] } value ? value.Free : throw NotLinear(place);

    private double Constant(Expression expression, string place) => SignalFree(expression, place).Constant
        ?? throw new ModelException($"s or z stands in {place}. A transfer function is made of + - * / ^ and exp(-tau*s) only.");

    private static ModelException NotLinear(string place) =>
        new($"a signal stands in {place}, which is not linear. Multiply signals only by numbers, parameters and transfer functions.");

    private Term[] Realize(Combination combination) =>
    [
        .. combination.Branches.SelectMany(Realize),
        new(scope.Circuit.One, combination.Free.Constant
            ?? throw new ModelException("a transfer function multiplies no signal. Write its input behind it, as in 1/(s + 1) * u.")),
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

        public Combination Plus(Combination other) => new(Free + other.Free, [.. Branches, .. other.Branches]);

        /// <summary>G*(r − y) stays one filter on one sum: two would double the states, and an unstable pair would drift apart.</summary>
        public Combination Times(TransferFunction factor) =>
            Branches is [] || factor.Constant is not null || (this is { Free.Constant: 0, Branches: [var only] } && Joins(only.Gain, factor))
                ? Distribute(factor)
                : new(0, new Branch(factor, 0, this));

        public Combination Distribute(TransferFunction factor) =>
            new(Free * factor, [.. Branches.Select(branch => branch with { Gain = branch.Gain * factor })]);

        private static bool Joins(TransferFunction a, TransferFunction b) => a.Constant is not null || a.SampleTime == b.SampleTime;
    }
}
