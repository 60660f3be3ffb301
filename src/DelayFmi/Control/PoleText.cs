using System.Globalization;
using System.Numerics;

namespace DelayFmi.Control;

/// <summary>Poles in messages and reports.</summary>
internal static class PoleText
{
    public static string Short(this double value, int digits = 6) =>
        (value + 0.0).ToString($"G{digits}", CultureInfo.InvariantCulture).Replace('E', 'e');

    /// <summary>A real pole, or a pair.</summary>
    public static string Show(Complex pole, int digits = 6) =>
        pole.Real.Short(digits) + (pole.Imaginary == 0 ? "" : $" ± {Math.Abs(pole.Imaginary).Short(digits)}i");

    public static string List(IEnumerable<Complex> poles) =>
        string.Join(", ", poles.Where(pole => pole.Imaginary >= 0).Select(pole => Show(pole)));
}
