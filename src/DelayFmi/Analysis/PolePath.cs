using System.Numerics;

namespace DelayFmi.Analysis;

/// <summary>The path of one pole as something changes.</summary>
/// <param name="Values">The values of what changes.</param>
/// <param name="Poles">The pole at each.</param>
public sealed record PolePath(IReadOnlyList<double> Values, IReadOnlyList<Complex> Poles);
