using DelayFmi.Diagrams;
using DelayFmi.Documents;
using DelayFmi.ModelFiles;
using DelayFmi.Numerics;
using DelayFmi.Systems;
using Complex = System.Numerics.Complex;

namespace DelayFmi.Control;

/// <summary>
/// A filtered Smith predictor, tuned so that the output follows the setpoint as exp(−Ls)/(λs + 1)ⁿ, times the plant's zeros in the
/// right half-plane. Its inputs are the setpoint and the measurement.
/// </summary>
/// <remarks>
/// Write G₀ = N₋·N₊/(D₋·D₊), where + marks the roots that must not be cancelled. The controller D₋·X/(N₋·s·Y) solves
/// s·D₊·Y + N₊·X = (λs + 1)ᵏ. The filter makes 1 − F·exp(−Ls) vanish at the roots of s·D₊, so that loads leave no offset.
/// </remarks>
public sealed class SmithPredictor : DerivedModel
{
    /// <summary>A coefficient this small beside its terms has cancelled.</summary>
    private const double Cancelled = 1e-11;

    private SmithPredictor(DelayPlant plant, double timeConstant, double? filterTime)
    {
        // Time is counted in λ from here on, which keeps all coefficients near 1.
        var (numerator, poles, delay) = Function(plant, timeConstant);
        var zeros = Polynomial.Roots(numerator);
        if (numerator[0] == 0)
            throw new ModelException(
                "the plant has a zero at s = 0, so no constant control holds it on a setpoint. " + "Control another output."
            );
        double[] goodZeros = [.. UnstablePart.Monic(zeros.Where(UnstablePart.IsStable)).Select(c => c * numerator[^1])];
        var (badZeros, goodPoles) = (
            UnstablePart.Monic(zeros.Where(zero => !UnstablePart.IsStable(zero))),
            UnstablePart.Monic(poles.Where(UnstablePart.IsStable))
        );
        var kept = Polynomial.Multiply([0, 1], UnstablePart.Monic(poles.Where(pole => !UnstablePart.IsStable(pole))));
        var (unstable, lags) = (kept.Length - 2, Math.Max(1, poles.Length - (goodZeros.Length - 1)));

        var (wanted, ring) = (Lag(1, unstable + lags), UnstablePart.Companion(kept));
        double[] x = [.. UnstablePart.Evaluate(badZeros, ring).Solve(UnstablePart.Evaluate(wanted, ring).Column(0))];
        if (!x.All(double.IsFinite))
            throw new ModelException(
                "the plant is not stabilisable: a zero hides one of its unstable poles. Take both out of the model."
            );
        var y = UnstablePart.Quotient(Polynomial.Add(wanted, Polynomial.Multiply(badZeros, [.. x.Select(c => -c)])), kept);

        // The zeros of X would make the output overshoot. Where they are stable, both filters cancel them.
        double[] lead = Lag(1, unstable),
            lag = Polynomial.Roots(x).All(UnstablePart.IsStable) ? [.. x.Select(c => c / x[0])] : lead;
        double[] above = filterTime is null ? [1] : lead;
        var below = filterTime is { } time ? Polynomial.Multiply(lag, Lag(time / timeConstant, Math.Max(1, unstable))) : lag;
        double[] match =
        [
            .. UnstablePart
                .Evaluate(above, ring)
                .Solve(MatrixExponential.Of(delay / timeConstant * ring) * UnstablePart.Evaluate(below, ring).Column(0)),
        ];

        Plant = (delay > 0 ? $"exp(-{ModelFileWriter.Digits(delay)}*s)*" : "") + Quotient(numerator, UnstablePart.Monic(poles));
        Controller = Quotient(Polynomial.Multiply(goodPoles, x), Polynomial.Multiply(Polynomial.Multiply(goodZeros, [0, 1]), y));
        Filter = Quotient(Polynomial.Multiply(above, match), below);
        Prefilter = lag == lead ? "1" : Quotient(lead, lag);
        Document = Write(plant);
        Duration =
            3 * delay
            + (5 + lags + unstable)
                * poles
                    .Where(UnstablePart.IsStable)
                    .Select(pole => -timeConstant / pole.Real)
                    .Append(timeConstant)
                    .Append(filterTime ?? 0)
                    .Max();

        string Quotient(double[] top, double[] bottom)
        {
            var unit = Array.FindIndex(bottom, c => c != 0);
            var scale = bottom[unit] * Math.Pow(timeConstant, unit);
            return bottom.Length == 1 ? Text(top) : $"{Text(top)}/{Text(bottom)}";

            string Text(double[] p) =>
                ModelFileWriter.Sum(
                    p.Select(
                            (c, k) =>
                                (
                                    c * Math.Pow(timeConstant, k) / scale,
                                    k == 0 ? ""
                                    : k == 1 ? "s"
                                    : $"s^{k}"
                                )
                        )
                        .Reverse()
                )
                    is var sum
                && sum.Contains(' ')
                    ? $"({sum})"
                    : sum;
        }
    }

    /// <summary>The plant's transfer function, as the block's <c>model</c>.</summary>
    public string Plant { get; }

    /// <summary>The block's <c>controller</c>.</summary>
    public string Controller { get; }

    /// <summary>The block's <c>filter</c>.</summary>
    public string Filter { get; }

    /// <summary>What the setpoint passes through first. It is 1 for a stable plant.</summary>
    public string Prefilter { get; }

    /// <summary>About how long the loop takes to settle after a step of the setpoint or a load.</summary>
    internal double Duration { get; }

    internal override TableEntry Document { get; }

    /// <summary>Tunes a Smith predictor for a linear model with one dead time.</summary>
    /// <param name="plant">The plant. It may integrate or be unstable.</param>
    /// <param name="timeConstant">λ, the closed loop's time constant.</param>
    /// <param name="filterTime">The filter's time constant. A longer one gives up speed against loads for robustness.</param>
    /// <param name="input">The input to move, if the plant has several.</param>
    /// <param name="output">The output to control, if the plant has several.</param>
    public static SmithPredictor Design(
        Model plant,
        double timeConstant,
        double? filterTime = null,
        string? input = null,
        string? output = null
    )
    {
        if (new[] { timeConstant, filterTime ?? 1 }.Any(time => !(time > 0 && double.IsFinite(time))))
            throw new ModelException("a time constant is not positive. Give it in seconds, above zero.");
        var circuit = Predictor.Plant(plant);
        var whole = PlantReader.Read(circuit, [Only(circuit.Diagram.Inputs, input, "input")]);
        var row = PortNames.Choose([Only(circuit.Diagram.Outputs, output, "output")], whole.Outputs, "output")[0];
        if (whole.Time.IsSampled || whole.Windows.Length > 0)
            throw new ModelException(
                "a Smith predictor is tuned for a continuous plant without windows. Use 'delayfmi design predictor'."
            );
        return new(
            whole with
            {
                Outputs = [whole.Outputs[row]],
                OutputPoint = [whole.OutputPoint[row]],
                Terms =
                [
                    .. whole.Terms.Select(term =>
                        term with
                        {
                            Gains = term.Gains.Part([.. whole.TrueStates, whole.Order + row], null),
                        }
                    ),
                ],
            },
            timeConstant,
            filterTime
        );

        static string Only(SignalName[] names, string? name, string kind) =>
            PortNames.One([.. names.Select(entry => entry.Value)], name, kind);
    }

    private static double[] Lag(double time, int order) =>
        Enumerable.Repeat<double[]>([1, time], order).Aggregate((double[])[1], Polynomial.Multiply);

    /// <summary>
    /// The numerator over the monic denominator, the poles, both in units of <paramref name="unit"/>, and the dead time in seconds.
    /// </summary>
    private static (double[] Numerator, Complex[] Poles, double Delay) Function(DelayPlant plant, double unit)
    {
        // The input's column and the output's row have the same index, so this square matrix holds all ways between them.
        var (port, sum) = (plant.Order, plant.Terms.Select(term => term.Gains).Aggregate((a, b) => a + b));
        var links = plant.Terms.Select(term => term.Gains.PointwiseAbs()).Aggregate((a, b) => a + b);
        int[] states = [.. links.Reach([port]).Intersect(links.Transpose().Reach([port])).Where(state => state != port)];
        var arrivals = new Dictionary<int, double>();
        for (var open = new Queue<(int Column, double Time)>([(port, 0)]); open.TryDequeue(out var from);)
        {
            foreach (
                var (term, row) in plant.Terms.SelectMany(
                    term => states.Append(port).Where(row => term.Gains[row, from.Column] != 0),
                    (term, row) => (term, row)
                )
            )
            {
                if (arrivals.TryAdd(row, from.Time + term.Delay) && row != port)
                    open.Enqueue((row, arrivals[row]));
                if (!Rounding.Same(arrivals[row], from.Time + term.Delay))
                    throw new ModelException(
                        "the ways through the plant have different dead times, and a Smith predictor takes one. "
                            + "Use 'delayfmi design predictor'."
                    );
            }
        }

        var (a, b, c) = (unit * sum.Part(states, states), unit * sum.Part(states, [port]), sum.Part([port], states));
        Complex[] poles = [.. a.Modes().Select(pole => pole.Magnitude <= Cancelled * a.L1Norm() ? 0 : pole)];
        var denominator = UnstablePart.Monic(poles);
        // Horner's rule on the Markov parameters gives c·adj(sI − A)·b.
        double[] numerator = [.. denominator.Select(coefficient => coefficient * sum[port, port])];
        var (vector, sizes) = (b, b.PointwiseAbs());
        for (var k = states.Length - 1; k >= 0; k--)
        {
            var (value, size) = (numerator[k] + (c * vector)[0, 0], Math.Abs(numerator[k]) + (c.PointwiseAbs() * sizes)[0, 0]);
            numerator[k] = Math.Abs(value) <= Rounding.Slack(states.Length * size) ? 0 : value;
            (vector, sizes) = (
                a * vector + denominator[k] * b,
                a.PointwiseAbs() * sizes + Math.Abs(denominator[k]) * b.PointwiseAbs()
            );
        }
        return Polynomial.Trim(numerator) is [_, ..] trimmed
            ? (trimmed, poles, arrivals[port])
            : throw new ModelException($"'{plant.Inputs[0]}' does not act on '{plant.Outputs[0]}'. Choose another pair.");
    }

    private TableEntry Write(DelayPlant plant)
    {
        var (input, output, setpoint) = (plant.Inputs[0], plant.Outputs[0], PredictorWriter.Setpoint(plant.Outputs[0]));
        var (inputPoint, outputPoint, model) = (plant.InputPoint[0], plant.OutputPoint[0], new EquationSet(default));
        var (wanted, control) = ((Mix.Of(setpoint) + -outputPoint).ToString(), inputPoint == 0 ? input : "deviation." + input);
        model.Block(
            "smith",
            ("type", "smith"),
            ("model", Plant),
            ("controller", Controller),
            ("filter", Filter),
            (
                "inputs",
                new[] { Prefilter == "1" ? wanted : $"{Prefilter} * ({wanted})", (Mix.Of(output) + -outputPoint).ToString() }
            ),
            ("outputs", new[] { control })
        );
        if (control != input)
            model.Define(input, (Mix.Of(control) + inputPoint).ToString());
        model.Initial.AddRange((input, inputPoint == 0 ? null : inputPoint), (setpoint, outputPoint == 0 ? null : outputPoint));
        return model.ToDocument(plant.Name + "Smith", $"A Smith predictor for {plant.Name}", [setpoint, output], [input]);
    }
}
