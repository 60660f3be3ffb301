namespace DelayFmi.Tests;

/// <summary>The reference cases, by every route.</summary>
public class CaseTests
{
    public static TheoryData<string> Cases => [.. Case.Names];

    [Theory, MemberData(nameof(Cases))]
    public void Run_gives_the_reference_and_the_fmu_gives_the_same(string name)
    {
        var model = new Case(name);
        var direct = Table.Parse(Outcome.OfTool(["run", model.ModelPath, .. model.InputArguments]).Success());
        direct.AssertMatches(model.Reference, model.Tolerance);
        Table
            .Parse(Outcome.Of(Outcome.ToolPath, ["run", model.Fmu.Path, .. model.InputArguments]).Success())
            .AssertMatches(direct, 1e-13);
    }

    [Theory, MemberData(nameof(Cases))]
    public void A_C_host_gets_the_reference(string name) => Replay(new(name));

    [Theory, MemberData(nameof(Cases))]
    public void Cutting_each_step_at_random_changes_nothing(string name) => Replay(new(name), new Random(name.Length));

    [Theory, MemberData(nameof(Cases))]
    public void Starting_at_1000_changes_nothing(string name)
    {
        Replay(new(name), start: 1000);
        Replay(new(name), new Random(7), start: 1000);
    }

    private static void Replay(Case model, Random? cuts = null, double start = 0) =>
        HostScript.Replay(model, cuts, start).AssertMatches(model.Reference, model.Tolerance);
}
