using System.Numerics;
using DelayFmi.Numerics;

namespace DelayFmi.Analysis.Roots;

/// <summary>The roots of a real analytic function that have been found so far, each to full accuracy and with its multiplicity.</summary>
/// <param name="function">The function.</param>
/// <param name="scale">A length on which it may change.</param>
/// <param name="mirror">If the function has the period 2i·mirror, that height; else infinity.</param>
internal sealed class RootSet(Func<Complex, LogValue> function, double scale, double mirror = double.PositiveInfinity)
{
    private const int MostIterations = 80;

    /// <summary>A root is simple if the function is linear this far from it, relative to the scale.</summary>
    private const double Clearance = 1e-5;

    private const int CirclePoints = 48;
    private const int LargestCluster = 16;

    /// <summary>The roots from the real axis up to the mirror, each with a radius within which there is no unknown root.</summary>
    private readonly List<(Complex Root, double Radius)> roots = [];

    /// <summary>The roots with both conjugates; a multiple one is repeated. One on the mirror is its own conjugate.</summary>
    public IEnumerable<Complex> All =>
        roots
            .Select(known => known.Root)
            .SelectMany(root =>
                root.Imaginary == 0 || root.Imaginary == mirror ? (Complex[])[root] : [root, Complex.Conjugate(root)]
            );

    /// <summary>The roots and their images in the real axis and in the mirror.</summary>
    public IEnumerable<Complex> Images =>
        double.IsFinite(mirror)
            ? All.Concat(
                roots
                    .Where(known => known.Root.Imaginary is not 0 and var height && height != mirror)
                    .Select(known => new Complex(known.Root.Real, 2 * mirror - known.Root.Imaginary))
            )
            : All;

    /// <summary>Newton's method. It gives the best point that it has seen, since it only gets near a multiple root.</summary>
    /// <param name="function">The function.</param>
    /// <param name="start">The first guess.</param>
    /// <param name="scale">A length on which the function may change.</param>
    /// <param name="reach">How far from the start to give up.</param>
    /// <param name="known">Roots to divide out.</param>
    public static Complex? Newton(Func<Complex, LogValue> function, Complex start, double scale, double reach, Complex[] known)
    {
        var (point, best, shortest, stalled) = (start, start, double.PositiveInfinity, 0);
        for (var i = 0; i < MostIterations && (point - start).Magnitude <= reach && stalled < 8; i++)
        {
            var value = function(point);
            if (value.IsZero)
                return point;
            var slope = value.Slope;
            foreach (var root in known)
                slope -= 1 / (point - root);
            var step = 1 / slope;
            if (!Complex.IsFinite(step))
                break;
            point -= step;
            if (step.Magnitude <= Rounding.Slack(point.Magnitude))
                return point;
            (best, shortest, stalled) = step.Magnitude < shortest ? (point, step.Magnitude, 0) : (best, shortest, stalled + 1);
        }
        return shortest < 1e-2 * scale && (best - start).Magnitude <= reach ? best : null;
    }

    /// <summary>Follows a guess to a root, and says whether that was new.</summary>
    public bool TryAdd(Complex guess, double reach = double.PositiveInfinity, Complex[]? avoid = null)
    {
        if (Newton(function, guess, scale, reach, avoid ?? []) is not { } found)
            return false;
        var root = Fold(found, 0);
        if (roots.Exists(known => (known.Root - root).Magnitude <= known.Radius))
            return false;
        foreach (var radius in (double[])[Clearance * scale, Clearance * Math.Min(scale, root.Magnitude)])
        {
            var probe = radius * new Complex(0.6, 0.8);
            if (
                (function(root + probe).Slope * probe - 1).Magnitude < 0.01
                && !roots.Exists(known => (known.Root - root).Magnitude <= radius)
            )
            {
                roots.Add((Fold(Newton(function, root, scale, radius, []) ?? root, radius), radius));
                return true;
            }
        }
        return TryAddCluster(root);
    }

    /// <summary>The image of a point between the real axis and the mirror; within a radius of either, the point on it.</summary>
    private Complex Fold(Complex point, double radius)
    {
        var height = Math.Abs(double.IsFinite(mirror) ? Math.IEEERemainder(point.Imaginary, 2 * mirror) : point.Imaginary);
        return new(
            point.Real,
            height <= radius ? 0
                : mirror - height <= radius ? mirror
                : height
        );
    }

    /// <summary>
    /// Rounding scatters a root of multiplicity m by ε^(1/m), but the integrals of powers of s times f′/f around it keep all their
    /// digits (Delves and Lyness). They are taken on the circle that holds the fewest roots and shows the least noise.
    /// </summary>
    private bool TryAddCluster(Complex near)
    {
        var circles = Enumerable
            .Range(0, 16)
            .Select(k => scale / Math.Pow(3, k))
            .Select(radius => Circle(Fold(near, radius / 8), radius))
            .Where(circle =>
                circle is { Count: > 0 and <= LargestCluster, Noise: < 1e-3 }
                && Fold(circle.Centre, circle.Radius) == circle.Centre
            );
        if (
            circles.OrderBy(circle => circle.Count).ThenBy(circle => circle.Noise * circle.Radius).FirstOrDefault()
            is not { } best
        )
            return false;
        var (count, mean) = (best.Count, best.Moment(1, 0) / best.Count);
        Complex[] sums = [.. Enumerable.Range(0, count + 1).Select(k => k < 2 ? 0 : best.Moment(k, mean))];
        var centre = best.Centre + best.Radius * mean;
        var members = sums.All(sum => sum.Magnitude <= 30 * best.Noise)
            ? Enumerable.Repeat(Fold(centre, best.Radius / 1000), count)
            : FromPowerSums(sums)
                .Select(offset => centre + best.Radius * offset)
                .Select(root => Newton(function, root, scale, best.Radius, []) ?? root);

        // A circle on an axis of symmetry holds both conjugates, of which one is kept.
        var blur = best.Radius * Math.Sqrt(best.Noise);
        var kept = members
            .Where(root => root.Imaginary > -blur && root.Imaginary < mirror + blur)
            .Select(root => Fold(root, blur))
            .ToList();
        var before = roots.RemoveAll(known => (known.Root - best.Centre).Magnitude < best.Radius);
        roots.AddRange(kept.Select(root => (root, Math.Min(best.Radius / 2, best.Radius - (root - best.Centre).Magnitude))));
        return kept.Count > before;
    }

    /// <summary>Newton's identities give the polynomial, and the Weierstrass iteration its roots.</summary>
    private static Complex[] FromPowerSums(Complex[] sums)
    {
        var coefficients = new Complex[sums.Length];
        coefficients[0] = 1;
        for (var k = 1; k < sums.Length; k++)
            coefficients[k] =
                -Enumerable.Range(1, k).Aggregate(Complex.Zero, (sum, i) => sum + coefficients[k - i] * sums[i]) / k;
        Complex[] points = [.. Enumerable.Range(0, sums.Length - 1).Select(k => Complex.Pow(new(0.4, 0.9), k + 1))];
        for (var pass = 0; pass < 4 * MostIterations * points.Length; pass++)
        {
            var (i, point) = (pass % points.Length, points[pass % points.Length]);
            var step =
                coefficients.Aggregate((value, next) => value * point + next)
                / points.Where((_, j) => j != i).Aggregate(Complex.One, (product, other) => product * (point - other));
            points[i] -= Complex.IsFinite(step) ? step : 0;
        }
        return points;
    }

    private Samples Circle(Complex centre, double radius) =>
        new(
            centre,
            radius,
            [
                .. Enumerable
                    .Range(0, CirclePoints)
                    .Select(k => Complex.FromPolarCoordinates(1, Math.Tau * (k + 0.5) / CirclePoints))
                    .Select(unit => (unit, function(centre + radius * unit).Slope * radius * unit / CirclePoints)),
            ]
        );

    private sealed record Samples(Complex Centre, double Radius, (Complex Unit, Complex Weight)[] Points)
    {
        public int Count => (int)Math.Round(Moment(0, 0).Real);

        /// <summary>The middle moments vanish unless there is rounding, or a root near the circle.</summary>
        public double Noise => Enumerable.Range(CirclePoints / 2 - 2, 4).Sum(k => Moment(k, 0).Magnitude) + Rounding.Slack(Count);

        /// <summary>The sum of a power of the roots inside, measured from a point, in units of the radius.</summary>
        public Complex Moment(int power, Complex from) =>
            Points.Aggregate(Complex.Zero, (sum, point) => sum + point.Weight * Complex.Pow(point.Unit - from, power));
    }
}
