using System.Globalization;

namespace DelayFmi.Tests.Support;

/// <summary>A plain numeric CSV, read without the code under test.</summary>
internal sealed record Table(string[] Names, double[][] Rows)
{
    public double[] this[string name] => Array.ConvertAll(Rows, row => row[Array.IndexOf(Names, name)]);

    public static Table Load(string path) => Parse(File.ReadAllText(path));

    public static Table Parse(string text)
    {
        var lines = text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(line => line.Split(',', StringSplitOptions.TrimEntries))
            .ToList();
        return new(
            [.. lines[0].Select(name => name.Trim('"'))],
            [.. lines.Skip(1).Select(cells => Array.ConvertAll(cells, Number))]
        );
    }

    public static double Number(string text) =>
        bool.TryParse(text, out var flag)
            ? flag
                ? 1
                : 0
            : double.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>Checks two signals against each other, relative to the peak of the expected one.</summary>
    public static void AssertClose(
        IEnumerable<double> expected,
        IEnumerable<double> actual,
        double tolerance,
        string name = "the signal"
    )
    {
        double[] wanted = [.. expected],
            got = [.. actual];
        Assert.Equal(wanted.Length, got.Length);
        var peak = wanted.Max(Math.Abs);
        var (worst, error) = wanted
            .Zip(got, (a, b) => double.IsNaN(b) ? double.PositiveInfinity : Math.Abs(a - b))
            .Index()
            .MaxBy(entry => entry.Item);
        Assert.True(
            error <= tolerance * peak,
            $"{name} is off by {error / peak:E1} of its peak at row {worst}: {got[worst]} for {wanted[worst]}."
        );
    }

    public void AssertMatches(Table reference, double tolerance) =>
        Assert.All(reference.Names, name => AssertClose(reference[name], this[name], tolerance, name));
}
