namespace DelayFmi.Tests.CoSimulation;

public class ScriptedRunTests
{
    /// <summary>The tank settles where its outflow is its inflow.</summary>
    [Fact]
    public void The_csharp_example_runs()
    {
        using var folder = new Scratch();
        Outcome
            .Of("dotnet", [Path.Join(AppContext.BaseDirectory, "ScriptedRun.dll"), Plant.Tank(), folder["level.csv"]])
            .Success();
        var level = Table.Load(folder["level.csv"])["level"];
        Table.AssertClose([1, 1.5 * 1.5, 1.25 * 1.25], [level[123], level[1500], level[^1]], 1e-6);
    }
}
