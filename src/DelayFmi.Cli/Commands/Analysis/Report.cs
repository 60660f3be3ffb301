using System.Globalization;
using System.Numerics;
using System.Text.Json.Nodes;
using DelayFmi.Analysis;

namespace DelayFmi.Cli.Commands.Analysis;

/// <summary>How the analyses' values are written, for a person and as JSON.</summary>
internal static class Report
{
    public static string Digits(this double value, int digits = 8) =>
        double.IsInfinity(value)
            ? value > 0
                ? "inf"
                : "-inf"
            : (value + 0.0).ToString($"G{digits}", CultureInfo.InvariantCulture).Replace('E', 'e');

    public static JsonArray Pairs(IEnumerable<Complex> points) =>
        [.. points.Select(point => Json.Of([point.Real, point.Imaginary]))];

    public static JsonArray Pairs(IEnumerable<Interval> intervals) =>
        [.. intervals.Select(interval => Json.Of([interval.Low, interval.High]))];

    public static JsonArray Paths(IEnumerable<PolePath> paths) =>
        [.. paths.Select(path => new JsonObject { ["values"] = Json.Of(path.Values), ["poles"] = Pairs(path.Poles) })];

    /// <summary>A point of the upper half plane, which stands for its conjugate too.</summary>
    public static string Pair(Complex point, int digits = 11) =>
        point.Real.Digits(digits) + (point.Imaginary == 0 ? "" : $" ± {Math.Abs(point.Imaginary).Digits(digits)}i");
}
