using DelayFmi.Sampling;
using DelayFmi.Tests.Solving;

namespace DelayFmi.Tests.Sampling;

public class LoopSamplingTests
{
    [Fact]
    public void A_loop_around_a_delay_is_named()
    {
        var path = new Case("pi-loop").ModelPath;
        var loop = Assert.Single(ZeroOrderHold.FindLoops(Model.Load(path)));
        Assert.Equal(["e", "u", "y"], loop.Signals.Order());
        Assert.Equal([3.4], loop.Delays);
        Outcome.OfTool("sample", path, "--period", "0.5").Fails(2, "'e'", "'u'", "'y'", "3.4", "--tolerance");
    }

    [Fact]
    public void The_papers_figure_4_counts_its_round_trips()
    {
        var sampled = Models.Of("y = u + y(t - 0.3)").Sample(0.7);
        Assert.True(sampled is { IsExact: true, Loops.Count: 1 });
        sampled.ToModel().Respond(70, 0.7).AssertIs(time => (int)Math.Round(time * 10) / 3 + 1, 1e-14);
    }

    [Theory]
    [InlineData("y = u + y(t - 0.15)")]
    [InlineData("y = u - 0.9*y(t - 0.3)")]
    [InlineData("y = 1/(1 - 0.5*exp(-0.17*s)) * u")]
    [InlineData("v = 1/(s + 1) * u; w = v + 0.8*w(t - 0.25); y = exp(-0.033*s)/(s + 2) * w")]
    [InlineData("y = u + 0.5*y(t - 0.15) - 0.3*y(t - 0.25)")]
    [InlineData("a = u + 0.5*b(t - 0.1*sqrt(2)); b = a(t - (0.25 - 0.1*sqrt(2))); y = 1/s * a")]
    [InlineData("a = u + 0.5*a(t - 0.15); b = a - 0.7*b(t - 0.04); y = 1/(s + 1) * b")]
    public void Loops_of_delays_alone_are_exact_at_a_rational_ratio(string equations)
    {
        var model = Models.Of(equations);
        var sampled = model.Sample(0.1);
        Assert.True(sampled.IsExact);
        sampled.AssertFollows(model);
        sampled.Minimal().AssertFollows(model, tolerance: 1e-9);
    }

    [Fact]
    public void A_loop_that_only_the_coordinates_make_is_exact()
    {
        // p = a + b and q = a − b, for a′ = u − a and b′ = a(t − 0.23) − 2b.
        var model = Models.Of(
            "a = (p + q)/2; b = (p - q)/2; der(p) = u - a + a(t - 0.23) - 2*b; der(q) = u - a - a(t - 0.23) + 2*b; y = b"
        );
        var sampled = model.Sample(0.1);
        Assert.True(sampled is { IsExact: true, Loops.Count: 1 });
        sampled.AssertFollows(model, record: ["p", "q"]);
    }

    [Fact]
    public void An_irrational_echo_is_refused_or_approximated_if_it_fades()
    {
        var model = Models.Of("y = u + g*y(t - 0.1*sqrt(2))", "[parameters]\ng = 0.5");
        Assert.Contains(
            "simple fraction",
            Assert.Throws<ModelException>(() => model.Sample(0.1)).Message,
            StringComparison.Ordinal
        );
        var sampled = model.Sample(0.1, new() { Tolerance = 1e-6 });
        Assert.False(sampled.IsExact);
        sampled.AssertFollows(model, 200, 2e-6);
        Assert.Contains(
            "do not fade",
            Assert.Throws<ModelException>(() => model.With("g", 1).Sample(0.1, new() { Tolerance = 1e-6 })).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("pi-loop", 0.3, 1e-3)]
    [InlineData("pi-loop", 0.3, 1e-9)]
    [InlineData("pi-loop", 10, 1e-6)]
    [InlineData("short-delay", 0.1, 1e-6)]
    [InlineData("delayed-terms", 0.2, 1e-6)]
    [InlineData("heating", 5, 1e-6)]
    public void An_approximation_meets_its_tolerance_and_says_what_it_is(string name, double period, double tolerance)
    {
        var model = Model.Load(new Case(name).ModelPath);
        var sampled = model.Sample(period, new() { Tolerance = tolerance });
        Assert.InRange(sampled.Error!.Value, 0, tolerance);
        Assert.StartsWith("APPROXIMATE", sampled.ToModel().Description.Description, StringComparison.Ordinal);
        sampled.AssertFollows(model, 150, 3 * tolerance);
    }

    [Fact]
    public void Random_loops_are_approximated()
    {
        for (var seed = 0; seed < 8; seed++)
        {
            var model = new RandomSystem(seed, loops: true).ToModel();
            model.Sample(0.13, new() { Tolerance = 1e-5 }).AssertFollows(model, 150, 1e-4);
        }
    }
}
