using ScottPlot;

namespace DelayFmi.Cli.Plots;

/// <summary>
/// A curve of any length in bounded memory. Of the points that fall on one column of the picture it keeps the lowest
/// and the highest, so no spike is lost.
/// </summary>
internal sealed class Trace(string label, long expectedPoints, bool held)
{
    private const int Columns = 2000;

    private readonly long perColumn = Math.Max(1, expectedPoints / Columns);
    private readonly List<Coordinates> points = [];
    private Coordinates lowest;
    private Coordinates highest;
    private long pending;

    public void Add(double x, double y)
    {
        lowest = pending == 0 || y < lowest.Y ? new(x, y) : lowest;
        highest = pending == 0 || y > highest.Y ? new(x, y) : highest;
        if (++pending == perColumn)
            Close();
    }

    public void DrawOn(Plot plot, int colour)
    {
        Close();
        var line = plot.Add.ScatterLine(points, Figure.Colour(colour));
        (line.LegendText, line.LineWidth, line.ConnectStyle) = (
            label,
            2,
            held ? ConnectStyle.StepHorizontal : ConnectStyle.Straight
        );
    }

    private void Close()
    {
        if (pending > 0)
            points.AddRange(
                lowest == highest ? [lowest]
                : lowest.X < highest.X ? [lowest, highest]
                : [highest, lowest]
            );
        pending = 0;
    }
}
