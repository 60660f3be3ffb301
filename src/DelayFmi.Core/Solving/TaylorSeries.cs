using DelayFmi.Numerics;

namespace DelayFmi.Solving;

/// <summary>Solves a stage over a piece of any length up to <see cref="Reach"/>, by summing the series of the solution down to rounding.</summary>
internal sealed class TaylorSeries
{
    /// <summary>The terms grow to about e^2 times the sum before they fall, which costs under one digit.</summary>
    private const double MostGrowth = 2;

    private readonly StageEquations equations;
    private readonly int mostTerms;
    private readonly double[] sources;
    private readonly double[] sizes;
    private double[] term;
    private double[] next;
    private int terms;

    public TaylorSeries(StageEquations equations)
    {
        this.equations = equations;
        // A chain of n states shows nothing at its end before the n-th term.
        mostTerms = 40 + equations.States;
        sources = new double[equations.Sources.Length * mostTerms];
        sizes = new double[equations.States];
        term = new double[equations.States + equations.Forcings];
        next = new double[term.Length];
    }

    public double Reach => MostGrowth / equations.Speed;

    /// <summary>The series of one z from the last <see cref="Solve"/>.</summary>
    public Span<double> Source(int index) => sources.AsSpan(index * mostTerms, terms);

    /// <param name="argument">The states and the forcing.</param>
    /// <param name="forcingTerms">How many coefficients the longest forcing has.</param>
    /// <param name="length">The length of the piece.</param>
    /// <param name="change">Receives what the states gain over the piece.</param>
    public void Solve(ReadOnlySpan<double> argument, int forcingTerms, double length, Span<double> change)
    {
        var (states, rates, rows) = (equations.States, equations.Rates, equations.Sources);
        change.Clear();
        for (var i = 0; i < states; i++)
            sizes[i] = Math.Abs(term[i] = argument[i]);

        // Two small terms in a row are needed, because every other term of an oscillation may vanish.
        var smallInARow = 0;
        for (terms = 0; terms < mostTerms && (terms < forcingTerms || (states > 0 && smallInARow < 2)); terms++)
        {
            for (var f = 0; f < equations.Forcings; f++)
                term[states + f] = terms < forcingTerms ? argument[states + f * Piece.Width + terms] : 0;
            for (var i = 0; i < rows.Length; i++)
                sources[i * mostTerms + terms] = rows[i].Dot(term);

            var (factor, small) = (length / (terms + 1), true);
            for (var i = 0; i < states; i++)
            {
                var value = next[i] = factor * rates[i].Dot(term);
                change[i] += value;
                sizes[i] += Math.Abs(value);
                small &= Math.Abs(value) <= Rounding.Epsilon / 4 * sizes[i];
            }
            smallInARow = small ? smallInARow + 1 : 0;
            (term, next) = (next, term);
        }
    }
}
