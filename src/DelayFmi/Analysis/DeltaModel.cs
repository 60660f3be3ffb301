using System.Numerics;
using DelayFmi.Analysis.Delta;
using DelayFmi.Analysis.Roots;
using DelayFmi.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace DelayFmi.Analysis;

/// <summary>How a delta model steps the state equations.</summary>
public enum DeltaRule
{
    /// <summary>With the mean of the rates at both ends of the step. It is of second order.</summary>
    Trapezoidal,

    /// <summary>With the rate at the start of the step.</summary>
    ExplicitEuler,

    /// <summary>With the rate at the end of the step.</summary>
    ImplicitEuler,
}

/// <summary>A pole of a delta model.</summary>
/// <param name="Delta">Its place in the δ-plane: (z − 1)/Δt.</param>
/// <param name="Mapped">Its place in the s-plane: log(z)/Δt. At z = 0 the real part is −∞.</param>
/// <param name="Counterpart">The true pole that it runs into as the step shrinks; null if the discretisation has added it.</param>
public readonly record struct DeltaPole(Complex Delta, Complex Mapped, Complex? Counterpart);

/// <summary>
/// A retarded system stepped by a rule of first or second order, with its delays interpolated linearly, after Vyhlídal and Zítek,
/// "Discrete approximation of a time delay system and delta model spectrum" (2005).
/// </summary>
public sealed class DeltaModel
{
    /// <summary>The largest step is sought in steps of this factor, since the error ripples with the delays' fractions of a step.</summary>
    private const double Growth = 1.004;

    private readonly LinearModel model;
    private readonly DelayEquation equation;
    private readonly Monomial[] recurrence;
    private readonly Lazy<DeltaPole[]> poles;

    internal DeltaModel(LinearModel model, double step, DeltaRule rule)
    {
        (this.model, equation, Step, Rule) = (model, new(model), step, rule);
        (Order, recurrence, poles) = (equation.Order(step), equation.Recurrence(step, rule), new(FindPoles));
    }

    /// <summary>Δt. The stable poles lie in the circle of radius 1/Δt around −1/Δt.</summary>
    public double Step { get; }

    /// <summary>The rule.</summary>
    public DeltaRule Rule { get; }

    /// <summary>The size of the solution operator.</summary>
    public int Order { get; }

    /// <summary>All <see cref="Order"/> poles, rightmost in the s-plane first.</summary>
    public IReadOnlyList<DeltaPole> Poles => poles.Value.AsReadOnly();

    /// <summary>Whether all poles are inside the stability circle. That need not be so if the system itself is stable.</summary>
    public bool IsStable => Poles[0].Mapped.Real < 0;

    /// <summary>Φ in x[k + 1] = Φ·x[k], where x[k] stacks the states at steps k, k − 1 and so on. The delta model is (Φ − I)/Δt.</summary>
    public double[,] SolutionOperator()
    {
        if (Order > AnalysisLimits.OperatorOrder)
            throw new ModelException(
                $"the operator has the order {Order}, "
                    + $"above the limit of {AnalysisLimits.OperatorOrder} for a dense matrix. Take a longer step."
            );
        var size = equation.States;
        var all = Matrix<double>.Build.Dense(size, size + Order);
        foreach (var term in recurrence)
            all[term.Row, term.Power * size + term.Column] = term.Gain;
        var top = all.SubMatrix(0, size, 0, size).Solve(-all.SubMatrix(0, size, size, Order));
        return top.ForAll(double.IsFinite) ? Matrices.Build(Order, Order, (i, j) => i < size ? top[i, j]
                : i == j + size ? 1
                : 0) : throw new ModelException("at this step the implicit rule has no solution. Change the step.");
    }

    /// <summary>
    /// The paths in the δ-plane along which poles approach the true ones as the step shrinks from this model's to a shorter one.
    /// They are those of the upper half plane, up to the frequency π/Δt. A path starts late if its pole only then leaves the added ones.
    /// </summary>
    public IReadOnlyList<PolePath> Paths(double shortestStep)
    {
        const int MostPaths = 100;
        if (!(shortestStep < Step))
            throw new ModelException($"the paths would end at the step {shortestStep.Show()}. Give one below {Step.Show()}.");
        return
        [
            .. new DeltaModel(model, shortestStep, Rule)
                .Poles.Where(pole => pole.Counterpart is { Imaginary: >= 0 } known && known.Imaginary < Math.PI / Step)
                .Take(MostPaths)
                .Select(pole => Follow(pole.Mapped, shortestStep)),
        ];
    }

    /// <summary>The largest step such that, at it and at all shorter ones, each of the rightmost poles is met to a relative error.</summary>
    internal static double LargestStep(LinearModel model, double error, int dominant, DeltaRule rule)
    {
        if (error is not (>= 1e-9 and < 1) || dominant < 1)
            throw new ModelException(
                "the error or the number of dominant poles is out of range. Give an error from 1e-9 to below 1, and 1 pole or more."
            );
        var equation = new DelayEquation(model);
        var spectrum = new Spectrum(model, null, null);
        for (var tries = 0; spectrum.Poles.Count < dominant && double.IsFinite(spectrum.MinReal) && tries < 12; tries++)
            spectrum = new(model, spectrum.MinReal - 1 / equation.Span, null);

        // Every rule keeps a pole at zero exactly.
        Complex[] poles = [.. spectrum.Poles.Where(pole => pole != 0).Take(dominant).Where(pole => pole.Imaginary >= 0)];
        if (poles.Length == 0)
            return double.PositiveInfinity;
        var step = 1 / poles.Max(pole => pole.Magnitude);
        while (!(Error(step) < error / 8 && Error(step * 0.79) < error / 8 && Error(step * 0.61) < error / 8))
        {
            if (
                (step /= 2) * poles.Min(pole => pole.Magnitude) * error < Rounding.Epsilon
                || equation.Span / step > int.MaxValue / 2
            )
                throw new ModelException(
                    $"no step meets the error {error.Show()} before rounding takes over. Allow a larger error."
                );
        }
        while (Error(step * Growth) <= error)
            step *= Growth;
        return Bisection.Find(middle => Error(middle) > error, step, step * Growth, step * 1e-9) * (1 - 1e-9);

        // The guess is off the real axis, since a double pole may split into a complex pair.
        double Error(double trial)
        {
            var (recurrence, search) = (equation.Recurrence(trial, rule), new StepContinuation(equation, rule));
            return poles.Max(pole =>
                search.Nearest(recurrence, trial, pole * new Complex(1, error / 16), pole.Magnitude) is { } near
                    ? (near - pole).Magnitude / pole.Magnitude
                    : double.PositiveInfinity
            );
        }
    }

    private static Complex ToDelta(Complex mapped, double step) =>
        Complex.Exp(mapped * step) is var z && Math.Abs(z.Imaginary) < 1e-14 * z.Magnitude ? (z.Real - 1) / step : (z - 1) / step;

    /// <summary>Follows a pole from a short step back to this one, for as long as it moves smoothly.</summary>
    private PolePath Follow(Complex pole, double step)
    {
        var reach = equation.Span > 0 ? 0.3 / equation.Span : pole.Magnitude / 10;
        var path = new StepContinuation(equation, Rule).Follow(pole, step, Step, reach, longest: 0.02).Reverse().ToList();
        return new([.. path.Select(point => point.Step)], [.. path.Select(point => ToDelta(point.Pole, point.Step))]);
    }

    private DeltaPole[] FindPoles()
    {
        var byMapped = RecurrenceRoots
            .Find(recurrence, equation.States)
            .ToLookup(z => LoopPoles.ToS(z, Rounding.Slack(z.Magnitude), Step));
        Complex[] mapped = [.. Spectrum.RightmostFirst(byMapped.Select(same => same.Key))];
        var found = mapped
            .Zip(new StepContinuation(equation, Rule).Counterparts(model.Loops(), mapped, Step))
            .SelectMany(pole => byMapped[pole.First].Select(z => new DeltaPole((z - 1) / Step, pole.First, pole.Second)))
            .ToList();
        return [.. found, .. Enumerable.Repeat(new DeltaPole(-1 / Step, double.NegativeInfinity, null), Order - found.Count)];
    }
}
