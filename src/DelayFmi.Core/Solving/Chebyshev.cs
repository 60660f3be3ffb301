using DelayFmi.Numerics;

namespace DelayFmi.Solving;

/// <summary>
/// Makes pieces of low degree from values or from long series. Both ends of a piece keep their values,
/// so that approximation never adds a jump for the solver to track or for a high-pass filter to magnify.
/// </summary>
internal static class Chebyshev
{
    /// <summary>Three more than a piece has coefficients: the surplus measures the error.</summary>
    public const int NodeCount = 16;

    private const int HighestEconomized = 30;

    /// <summary>The extrema of the Chebyshev polynomial on [0, 1], ends included, in rising order.</summary>
    public static readonly double[] Nodes =
    [
        .. Enumerable.Range(0, NodeCount).Select(j => Math.Pow(double.SinPi(j / 2.0 / (NodeCount - 1)), 2)),
    ];

    /// <summary>The discrete cosine transform from values at the nodes to coefficients, column by column.</summary>
    private static readonly double[] Transform =
    [
        .. Enumerable.Range(0, NodeCount * NodeCount).Select(i => TransformEntry(i % NodeCount, i / NodeCount)),
    ];

    /// <summary>The Chebyshev polynomials of [0, 1] in powers of θ.</summary>
    private static readonly double[][] Shifted = ShiftedPolynomials();

    /// <summary>The piece of least degree that is within <paramref name="budget"/> of the values, or else the best of full degree.</summary>
    /// <returns>The number of coefficients.</returns>
    public static int Fit(ReadOnlySpan<double> values, double budget, Span<double> piece, out double error)
    {
        // Without the first value, a constant is reproduced exactly and an offset costs no digits.
        Span<double> rises = stackalloc double[NodeCount];
        Span<double> series = stackalloc double[NodeCount];
        for (var j = 0; j < NodeCount; j++)
            rises[j] = values[j] - values[0];
        Vectors.AddProduct(series, Transform, rises);

        var count = NodeCount;
        for (error = 0; count > Piece.Width || (count > 2 && error + Math.Abs(series[count - 1]) <= budget); count--)
            error += Math.Abs(series[count - 1]);

        piece[..count].Clear();
        for (var k = 2; k < count; k++)
            Vectors.AddScaled(piece[..(k + 1)], series[k], Shifted[k]);
        (piece[0], piece[1]) = (values[0], rises[^1]);
        for (var k = 2; k < count; k++)
            piece[1] -= piece[k];
        return count == 2 && piece[1] == 0 ? 1 : count;
    }

    /// <summary>Lanczos's economization: lowers the degree of a series for as long as the change stays within <paramref name="budget"/>.</summary>
    /// <returns>The number of coefficients that are left.</returns>
    public static int Economize(Span<double> series, double budget)
    {
        var count = series.Length;
        for (; count > 2; count--)
        {
            var degree = count - 1;
            var multiple = degree > HighestEconomized ? series[degree] : series[degree] / Shifted[degree][degree];
            if (!((budget -= 2 * Math.Abs(multiple)) >= 0))
                break;
            if (degree > HighestEconomized || multiple == 0)
                continue;
            // What is taken away is the Chebyshev polynomial less the line through its ends.
            Vectors.AddScaled(series[1..degree], -multiple, Shifted[degree].AsSpan(1));
            series[1] += degree % 2 * 2 * multiple;
        }
        return count == 2 && series[1] == 0 ? 1 : count;
    }

    /// <summary>The weight of the value at one node in the interpolant at θ.</summary>
    public static double Lagrange(int node, double theta) =>
        Nodes.Where((_, j) => j != node).Aggregate(1.0, (product, other) => product * (theta - other) / (Nodes[node] - other));

    private static double TransformEntry(int degree, int node)
    {
        const int Last = NodeCount - 1;
        var weight = (degree is 0 or Last ? 0.5 : 1) * (node is 0 or Last ? 0.5 : 1) * 2 / Last;
        return weight * double.CosPi(degree * (Last - node) % (2 * Last) / (double)Last);
    }

    private static double[][] ShiftedPolynomials()
    {
        List<double[]> all =
        [
            [1],
            [-1, 2],
        ];
        for (var k = 2; k <= HighestEconomized; k++)
        {
            var (last, before) = (all[k - 1], all[k - 2]);
            all.Add([
                .. Enumerable
                    .Range(0, k + 1)
                    .Select(j =>
                        4 * last.ElementAtOrDefault(j - 1) - 2 * last.ElementAtOrDefault(j) - before.ElementAtOrDefault(j)
                    ),
            ]);
        }
        return [.. all];
    }
}
