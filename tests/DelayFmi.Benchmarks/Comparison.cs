using System.Globalization;

namespace DelayFmi.Benchmarks;

/// <summary>Two measurements that were made in turn several times, so that a machine's drift cancels in each ratio.</summary>
/// <param name="First">The median of the first.</param>
/// <param name="Second">The median of the second.</param>
/// <param name="Ratios">The first over the second in each round, in rising order.</param>
internal sealed record Comparison(double First, double Second, double[] Ratios)
{
    public static Comparison Of(Func<double> first, Func<double> second, int rounds = 7)
    {
        var pairs = Enumerable.Range(0, rounds).Select(_ => (First: first(), Second: second())).ToList();
        return new(
            Bench.Median(pairs.Select(pair => pair.First)),
            Bench.Median(pairs.Select(pair => pair.Second)),
            [.. pairs.Select(pair => pair.First / pair.Second).Order()]);
    }

    /// <summary>The median ratio, with the least and the greatest.</summary>
    public override string ToString() =>
        string.Create(CultureInfo.InvariantCulture, $"{Bench.Median(Ratios):G3} ({Ratios[0]:G3} to {Ratios[^1]:G3})");
}
