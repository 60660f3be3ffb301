namespace DelayFmi.Analysis.Roots;

/// <summary>Finds where a yes-or-no answer changes.</summary>
internal static class Bisection
{
    /// <summary>The change between a value where <paramref name="holds"/> is false and one where it is true, in either order.</summary>
    public static double Find(Func<double, bool> holds, double no, double yes, double tolerance = 0)
    {
        var middle = no + (yes - no) / 2;
        for (; Math.Abs(yes - no) > tolerance && middle != no && middle != yes; middle = no + (yes - no) / 2)
            (no, yes) = holds(middle) ? (no, middle) : (middle, yes);
        return middle;
    }
}
