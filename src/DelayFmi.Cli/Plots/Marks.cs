using System.Globalization;
using System.Numerics;
using ScottPlot;
using ScottPlot.Plottables;
using ScottPlot.TickGenerators;

namespace DelayFmi.Cli.Plots;

/// <summary>What the plots of the analyses are drawn with: points and curves of the complex plane, guides and logarithmic axes.</summary>
internal static class Marks
{
    public static Color Guide { get; } = Colors.Black.WithAlpha(0.55);

    public static void Points(
        this Plot plot,
        IEnumerable<Complex> points,
        MarkerShape shape,
        Color colour,
        string label = "",
        float size = 9
    )
    {
        if (Coordinates(points) is not [_, ..] coordinates)
            return;
        var marks = plot.Add.ScatterPoints(coordinates, colour);
        (marks.MarkerShape, marks.MarkerSize, marks.MarkerLineWidth, marks.LegendText) = (shape, size, 1.6f, label);
    }

    public static Scatter Curve(
        this Plot plot,
        IEnumerable<Complex> points,
        Color colour,
        string label = "",
        float width = 2,
        LinePattern? pattern = null
    )
    {
        var line = plot.Add.ScatterLine(Coordinates(points), colour);
        (line.LineWidth, line.LegendText, line.LinePattern) = (width, label, pattern ?? LinePattern.Solid);
        return line;
    }

    public static void Circle(this Plot plot, double centre, double radius, string label = "", LinePattern? pattern = null) =>
        plot.Curve(
            Enumerable.Range(0, 721).Select(k => centre + Complex.FromPolarCoordinates(radius, Math.Tau * k / 720)),
            Guide,
            label,
            1.2f,
            pattern
        );

    public static void Vertical(this Plot plot, double x, LinePattern? pattern = null, string label = "") =>
        plot.Add.VerticalLine(x, 1.2f, Guide, pattern ?? LinePattern.Solid).LegendText = label;

    public static void Horizontal(this Plot plot, double y, LinePattern? pattern = null) =>
        plot.Add.HorizontalLine(y, 1.2f, Guide, pattern ?? LinePattern.Solid);

    /// <summary>Shows the given points, their conjugates and the origin.</summary>
    public static void Frame(this Plot plot, IEnumerable<Complex> points)
    {
        Complex[] all = [0, .. points.Where(Complex.IsFinite)];
        var (left, right, top) = (
            all.Min(point => point.Real),
            all.Max(point => point.Real),
            all.Max(point => Math.Abs(point.Imaginary))
        );
        var width =
            right > left ? right - left
            : top > 0 ? top
            : 1;
        top = top > 0 ? 1.1 * top : width / 2;
        plot.Axes.SetLimits(left - width / 15, right + width / 15, -top, top);
        plot.Plain();
    }

    /// <summary>Numbers on the axes that stay short at any scale.</summary>
    public static void Plain(this Plot plot) =>
        (plot.Axes.Bottom.TickGenerator, plot.Axes.Left.TickGenerator) = (
            new NumericAutomatic { LabelFormatter = Label },
            new NumericAutomatic { LabelFormatter = Label }
        );

    /// <summary>Labels an x axis on which the logarithms of frequencies are drawn.</summary>
    public static void Decades(this Plot plot, double low, double high)
    {
        var (ticks, span) = (new NumericManual(), Math.Log10(high / low));
        for (var decade = (int)Math.Floor(Math.Log10(low)); decade <= Math.Log10(high); decade++)
        {
            for (var digit = 1; digit < 10; digit++)
            {
                var value = digit * Math.Pow(10, decade);
                if (digit == 1 || span < 1.2 || (span < 3 && digit is 2 or 5))
                    ticks.AddMajor(Math.Log10(value), Label(value));
                else
                    ticks.AddMinor(Math.Log10(value));
            }
        }
        plot.Plain();
        plot.Axes.Bottom.TickGenerator =
            span < 0.5
                ? new NumericAutomatic { LabelFormatter = x => Math.Pow(10, x).ToString("G4", CultureInfo.InvariantCulture) }
                : ticks;
        plot.Axes.SetLimitsX(Math.Log10(low), Math.Log10(high));
    }

    private static string Label(double value) => (value + 0.0).ToString("G6", CultureInfo.InvariantCulture).Replace('E', 'e');

    private static Coordinates[] Coordinates(IEnumerable<Complex> points) =>
        [.. points.Where(Complex.IsFinite).Select(point => new Coordinates(point.Real, point.Imaginary))];
}
