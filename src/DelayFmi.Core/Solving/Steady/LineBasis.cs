namespace DelayFmi.Solving.Steady;

/// <summary>
/// The few shapes that a line takes over one constant step, so that a step of it is a few numbers. Each shape is 1 at a
/// point of its own and 0 at the points of those before it (empirical interpolation), and nowhere larger than 1.
/// </summary>
/// <param name="step">The step.</param>
/// <param name="slack">Times within this are the same.</param>
internal sealed class LineBasis(double step, double slack)
{
    /// <summary>Past these, a signal is too rich for a map to beat the general path. A neutral loop with unrelated delays is such a case.</summary>
    public const int MostShapes = 96,
        MostCells = 256;

    private readonly List<(double Time, double Near)> points = [(0, 0)];

    /// <summary>The first is the constant.</summary>
    public List<Segment> Shapes { get; } = [Segment.Constant(1, step)];

    /// <summary>How large each shape's coefficient can get, relative to the line's peak.</summary>
    public List<double> Weights { get; } = [1];

    public int Count => Shapes.Count;

    public static Segment Combine(IReadOnlyList<Segment> shapes, ReadOnlySpan<double> coefficients, double slack)
    {
        var sum = shapes[^1].Times(coefficients[shapes.Count - 1]);
        for (var j = shapes.Count - 2; j >= 0; j--)
            sum = sum.Plus(coefficients[j], shapes[j], slack);
        return sum;
    }

    /// <summary>Adds what is left of a segment, after the present shapes, as a new one.</summary>
    public void Add(Segment rest)
    {
        var (_, time, near) = rest.Peak();
        points.Add((time, near));
        Shapes.Add(rest.Times(1 / rest.At(time, near).Value));
        Weights.Add(0);
    }

    /// <summary>Takes the shapes that <paramref name="coefficients"/> does not cover yet out of a segment, and adds theirs.</summary>
    /// <returns>What is left.</returns>
    public Segment Reduce(Segment rest, List<double> coefficients)
    {
        for (var j = coefficients.Count; j < Count; j++)
        {
            coefficients.Add(rest.At(points[j].Time, points[j].Near).Value);
            rest = rest.Plus(-coefficients[j], Shapes[j], slack);
        }
        return rest;
    }
}
