using System.Globalization;
using System.Numerics;

namespace DelayFmi.Control;

/// <summary>Poles in messages and reports.</summary>
internal static class PoleText
{
    public static string Short(this double value) => (value + 0.0).ToString("G6", CultureInfo.InvariantCulture).Replace('E', 'e');

    /// <summary>A real pole, or a pair.</summary>
    public static string Show(Complex pole) =>
        pole.Imaginary == 0 ? pole.Real.Short() : $"{pole.Real.Short()} ± {Math.Abs(pole.Imaginary).Short()}i";

    public static string List(IEnumerable<Complex> poles) =>
        string.Join(", ", poles.Where(pole => pole.Imaginary >= 0).Select(Show));
}
