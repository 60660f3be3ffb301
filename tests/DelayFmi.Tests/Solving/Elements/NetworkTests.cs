using static DelayFmi.Tests.Support.Models;

namespace DelayFmi.Tests.Solving.Elements;

/// <summary>The link carries the time, so what arrives says when it was sent.</summary>
public class NetworkTests
{
    [Fact]
    public void Loss_and_latency_are_what_was_asked_for()
    {
        const int Packets = 4000;
        var result = Of("", Link("sample_time = 1\nlatency = 0.5\njitter = 0.3\nloss = 0.2\nseed = 5"))
            .Respond(Packets + 1, 0.02);
        double[] latencies =
        [
            .. result
                .Time.Zip(result["y"])
                .Where(row => row.Second > 0.5)
                .GroupBy(row => Math.Round(row.Second))
                .Select(packet => packet.First().First - packet.Key)
                .Order(),
        ];

        // Four standard deviations of a binomial, and the Kolmogorov–Smirnov bound at 0.1 %.
        Assert.Equal(0.8, (double)latencies.Length / Packets, 4 * Math.Sqrt(0.8 * 0.2 / Packets));
        Assert.All(Enumerable.Range(10, 31), k =>
            Assert.Equal(
                (k - 10) / 30.0,
                latencies.Count(latency => latency < 0.02 * k + 0.01) / (double)latencies.Length,
                1.95 / Math.Sqrt(latencies.Length)
            )
        );
    }

    [Fact]
    public void A_seed_gives_one_run_at_every_step_and_another_seed_another()
    {
        var model = Of(
            "der(y) = v - y",
            "[parameters]\nseed = 1\n"
                + Link("sample_time = 0.1\nlatency = 0.3\njitter = 0.25\nloss = 0.1\nseed = 'seed'", "v", "u - y")
        );
        var coarse = model.Respond(14, 0.7)["y"];
        Table.AssertClose(coarse, model.Respond(14, 0.01)["y"].Where((_, k) => k % 70 == 0), 1e-8);
        Assert.NotEqual(coarse[3], model.With("seed", 2).Respond(14, 0.7)["y"][3], 1e-4);
    }

    [Fact]
    public void A_trace_is_replayed_and_an_overtaken_packet_is_ignored()
    {
        using var folder = new Scratch();
        folder.Write("trace.csv", "latency [ms]\n0\n1700\n200\n-1\n");
        var result = Model
            .Load(folder.Write("m.toml", Text("", Link("sample_time = 1\ntrace = 'trace.csv'", signal: "t + 1"))))
            .Respond(8, 0.1);
        result.AssertIs(
            t =>
                t < 2.15 ? 1
                : t < 3.95 ? 3
                : t < 6.15 ? 5
                : t < 7.95 ? 7
                : 9,
            1e-13
        );
    }

    private static string Link(string keys, string output = "y", string signal = "t") =>
        $"[blocks.link]\ntype = 'network'\ninputs = ['{signal}']\noutputs = ['{output}']\n{keys}\n";
}
