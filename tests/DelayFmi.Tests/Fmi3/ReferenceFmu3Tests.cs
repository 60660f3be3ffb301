namespace DelayFmi.Tests.Fmi3;

/// <summary>The Modelica Association's Reference FMUs for FMI 3.0, against the results that come with them.</summary>
public class ReferenceFmu3Tests
{
    [Theory]
    [InlineData("BouncingBall"), InlineData("Dahlquist"), InlineData("Feedthrough"), InlineData("Resource")]
    [InlineData("Stair"), InlineData("StateSpace"), InlineData("VanDerPol")]
    public void A_default_run_gives_the_expected_csv(string name)
    {
        var expected = File.ReadAllLines(Repository.Peer($"Reference-FMUs/{name}_out.csv"));
        var step = expected[2].Split(',')[0];
        var actual = Outcome.OfTool("run", Fmu(name), "--step", step).Success().TrimEnd().Split('\n');
        Assert.Equal(expected.Length, actual.Length);

        // The expected files put an array's elements in one cell, with spaces between.
        Assert.All(expected.Zip(actual).Skip(1), rows =>
            Assert.Equal(rows.First.Split(',', ' '), rows.Second.Split(',', ' '), AreSame)
        );

        static bool AreSame(string first, string second) =>
            first == second.Trim('"')
            || Math.Abs(Table.Number(first) - Table.Number(second)) <= 1e-12 * Math.Abs(Table.Number(first));
    }

    [Fact]
    public void Clocks_is_refused_for_its_clocks() =>
        Outcome.OfTool("run", Fmu("Clocks")).Fails(2, "Scheduled Execution", "clocks ('inClock1'");

    private static string Fmu(string name) => Repository.Peer($"Reference-FMUs/3.0/{name}.fmu");
}
