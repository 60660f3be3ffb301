using System.Numerics;
using System.Runtime.InteropServices;

namespace DelayFmi.Solving;

/// <summary>
/// A piece of a signal is a polynomial in θ, which runs from 0 to 1 over the piece, stored from the constant upwards.
/// Powers of θ are safe here because a piece is kept only if its Chebyshev coefficients fall off quickly.
/// </summary>
internal static class Piece
{
    /// <summary>The most coefficients that a stored piece has.</summary>
    public const int Width = 13;

    /// <summary>How far beyond its ends a piece is ever read, in its own lengths.</summary>
    public const double Overhang = 0.01;

    public static double Value(ReadOnlySpan<double> piece, double theta)
    {
        var value = 0.0;
        for (var k = piece.Length - 1; k >= 0; k--)
            value = value * theta + piece[k];
        return value;
    }

    /// <summary>The derivative by θ.</summary>
    public static double Slope(ReadOnlySpan<double> piece, double theta)
    {
        var slope = 0.0;
        for (var k = piece.Length - 1; k > 0; k--)
            slope = slope * theta + k * piece[k];
        return slope;
    }

    /// <summary>The values at θ = offset + scale·node for each of <see cref="Chebyshev.Nodes"/>.</summary>
    public static void Sample(ReadOnlySpan<double> piece, double offset, double scale, Span<double> values)
    {
        var nodes = MemoryMarshal.Cast<double, Vector<double>>(Chebyshev.Nodes);
        var results = MemoryMarshal.Cast<double, Vector<double>>(values);
        for (var i = 0; i < nodes.Length; i++)
        {
            var theta = new Vector<double>(offset) + scale * nodes[i];
            var value = Vector<double>.Zero;
            for (var k = piece.Length - 1; k >= 0; k--)
                value = value * theta + new Vector<double>(piece[k]);
            results[i] = value;
        }
    }

    /// <summary>Replaces p(θ) by p(offset + scale·θ).</summary>
    public static void Restrict(Span<double> piece, double offset, double scale)
    {
        for (var first = 0; offset != 0 && first < piece.Length - 1; first++)
        {
            for (var k = piece.Length - 2; k >= first; k--)
                piece[k] += offset * piece[k + 1];
        }
        var power = 1.0;
        for (var k = 1; k < piece.Length; k++)
            piece[k] *= power *= scale;
    }

    /// <summary>The same for an interval that may reach a little beyond the piece, as it does where times that differ by rounding are joined.</summary>
    public static void RestrictNear(Span<double> piece, double offset, double scale)
    {
        offset = Math.Clamp(offset, -Overhang, 1 + Overhang);
        Restrict(piece, offset, Math.Min(scale, 1 + Overhang - offset));
    }
}
