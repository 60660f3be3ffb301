using MathNet.Numerics.LinearAlgebra;

namespace DelayFmi.Control.Identification;

/// <summary>
/// A linear system with delays at its ports, and how far its step responses are from those measured, as a share of their peak.
/// </summary>
internal sealed record LinearFit(Matrix<double> A, Matrix<double> B, Matrix<double> C, Matrix<double> D, double? Error = null)
{
    public double[] InputDelay { get; init; } = new double[B.ColumnCount];

    public double[] OutputDelay { get; init; } = new double[C.RowCount];
}

/// <summary>
/// Finds a state-space model from step responses. The modes come from the Hankel matrix of their increments (Ho and Kalman; Kung),
/// and B and D by least squares on the responses themselves, which keeps the static gain right.
/// </summary>
internal static class StepRealization
{
    private const int HighestOrder = 16;
    private const int HankelRows = 80;

    /// <summary>An error below this needs no higher order.</summary>
    private const double GoodEnough = 1e-4;

    /// <summary>A mode that moves by less than this over the whole response is an integrator.</summary>
    private const double Still = 1e-5;

    /// <param name="responses">At each sample from the step on, outputs by inputs, scaled so that the largest entries are 1.</param>
    /// <param name="period">The time between samples.</param>
    public static LinearFit Fit(Matrix<double>[] responses, double period)
    {
        // The first sample is left out: an FMU may not show its feedthrough before a step, and modes too fast to see become feedthrough.
        var (outputs, inputs) = (responses[0].RowCount, responses[0].ColumnCount);
        var high = Math.Min((responses.Length - 2) / 2, Math.Max(HighestOrder, HankelRows / outputs));
        var hankel = Dense.Of(high * outputs, (responses.Length - 1 - high) * inputs, (i, j) =>
            responses[i / outputs + j / inputs + 2][i % outputs, j % inputs]
            - responses[i / outputs + j / inputs + 1][i % outputs, j % inputs]
        );
        var directions = (hankel.ColumnCount > hankel.RowCount ? hankel.Transpose().QR().R.Transpose() : hankel).Svd().U;

        var fits = new List<LinearFit>();
        for (
            var order = 0;
            order <= Math.Min(HighestOrder, (high - 1) * outputs) && !fits.Exists(fit => fit.Error <= GoodEnough);
            order++
        )
        {
            var seen = directions.Part(null, Dense.Range(0, order));
            int[] early = Dense.Range(0, seen.RowCount - outputs),
                late = Dense.Range(outputs, early.Length);
            if (
                (
                    order == 0
                        ? Dense.Zero(0, 0)
                        : Logarithm(seen.Part(early, null).PseudoInverse() * seen.Part(late, null), responses.Length)
                )
                is not { } a
            )
                continue;
            var c = seen.Part(Dense.Range(0, outputs), null);
            var (plain, direct) = (Drive(a, c, responses, feedthrough: false), Drive(a, c, responses, feedthrough: true));
            fits.Add(order > 0 && plain.Error <= Math.Max(GoodEnough, 2 * direct.Error!.Value) ? plain : direct);
        }
        var least = fits.Min(fit => fit.Error)!.Value;
        var chosen = fits.First(fit => fit.Error <= Math.Max(GoodEnough, 2 * least));
        return chosen with { A = chosen.A / period, B = chosen.B / period };
    }

    /// <summary>The real logarithm, or null if a mode changes sign at each sample and so has none.</summary>
    private static Matrix<double>? Logarithm(Matrix<double> step, int samples)
    {
        var modes = step.Evd();
        if (modes.EigenValues.Any(mode => mode is { Imaginary: 0, Real: <= 0 }))
            return null;
        var logarithm = modes.D.Mapped(
            (i, j, value) =>
                System.Numerics.Complex.Log(modes.EigenValues[i]) is var log && log.Magnitude * samples < Still ? 0
                : i == j ? log.Real
                : Math.Sign(value) * Math.Abs(log.Imaginary)
        );
        return modes.EigenVectors * logarithm * modes.EigenVectors.Inverse() is var a && a.IsFinite() ? a : null;
    }

    /// <summary>
    /// The best B, and D if wanted, for a time unit of one sample. The response at sample k is C·∫[0, k] exp(Aθ) dθ·B + D.
    /// </summary>
    private static LinearFit Drive(Matrix<double> a, Matrix<double> c, Matrix<double>[] responses, bool feedthrough)
    {
        var (order, outputs, inputs) = (a.RowCount, c.RowCount, responses[0].ColumnCount);
        var step = default(TimeDomain).Flow(a.Beside(Dense.Identity(order)).Above(Dense.Zero(order, 2 * order)), 1);
        var (view, blocks) = (c.Beside(Dense.Zero(outputs, order)), new List<Matrix<double>>());
        for (var k = 1; k < responses.Length; k++)
            blocks.Add(
                (view *= step)
                    .Part(null, Dense.Range(order, order))
                    .Beside(feedthrough ? Dense.Identity(outputs) : Dense.Zero(outputs, 0))
            );
        var regressors = Dense.Of(blocks.Count * outputs, blocks[0].ColumnCount, (i, j) => blocks[i / outputs][i % outputs, j]);
        var measured = Dense.Of(regressors.RowCount, inputs, (i, j) => responses[i / outputs + 1][i % outputs, j]);
        var gains = regressors.ColumnCount > 0 ? regressors.QR().Solve(measured) : Dense.Zero(0, inputs);
        var error = (regressors * gains - measured)
            .Enumerate()
            .Max(value => double.IsFinite(value) ? Math.Abs(value) : double.MaxValue);
        return new(
            a,
            gains.Part(Dense.Range(0, order), null),
            c,
            feedthrough ? gains.Part(Dense.Range(order, outputs), null) : Dense.Zero(outputs, inputs),
            error
        );
    }
}
