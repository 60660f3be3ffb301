using DelayFmi.Tests.Runtime;

namespace DelayFmi.Tests.Platforms;

/// <summary>The binaries of the other platforms, in C hosts under Wine and qemu.</summary>
public sealed class EmulatedTests : IDisposable
{
    private readonly Scratch folder = new();

    public static TheoryData<string> Platforms => ["win-x64", "linux-arm64"];

    [Theory, MemberData(nameof(Platforms))]
    public void A_C_host_gets_the_reference(string platform)
    {
        var target = Target.Named(platform);
        Assert.All(Case.Names.Select(name => new Case(name)), model =>
            HostScript.Replay(model, target: target).AssertMatches(model.Reference, model.Tolerance)
        );
    }

    [Theory, MemberData(nameof(Platforms))]
    public void A_seeded_network_gives_the_same_run(string platform)
    {
        var fmu = ExportedFmu.OfFile(Repository.File("examples", "smith-over-network.toml"));
        Table.AssertClose(Received(Target.Own), Received(Target.Named(platform)), 1e-10);

        double[] Received(Target target) =>
            new HostScript(fmu, target).New().Initialize().Set("r", 1).Steps(0, 200, 0.1, "received").Values();
    }

    [Theory, MemberData(nameof(Platforms))]
    public void Loads_from_new_folders_add_no_thread(string platform) =>
        ProcessTests.Reload(Target.Named(platform), Repository.IsCi ? 1200 : 100);

    [Theory, MemberData(nameof(Platforms))]
    public void Instances_on_many_threads_are_independent(string platform) =>
        ProcessTests.RunThreads(Target.Named(platform), waves: 5);

    [Theory, MemberData(nameof(Platforms))]
    public void An_error_unwinds_and_reaches_the_log(string platform) =>
        new HostScript(new Case("dead-time").Fmu, Target.Named(platform))
            .New()
            .Initialize()
            .Step(1, 1)
            .FailsLast("starts at t = 1");

    [Theory]
    [InlineData("linux-x64", "win-x64")]
    [InlineData("win-x64", "linux-arm64")]
    [InlineData("linux-arm64", "linux-x64")]
    public void A_state_with_a_pulse_in_transit_continues_on_another_platform(string from, string to)
    {
        var fmu = new Case("dead-time").Fmu;
        new HostScript(fmu, Target.Named(from))
            .New()
            .Initialize()
            .Set("u", 1)
            .Step(0, 1)
            .Set("u", 0)
            .Step(1, 1)
            .Add($"save 0")
            .Add($"write 0 {folder["state"]}")
            .Values();
        var outputs = new HostScript(fmu, Target.Named(to))
            .New()
            .Add($"read 0 {folder["state"]}")
            .Add($"restore 0")
            .Steps(4, 12, 0.5, "y")
            .Values();
        Table.AssertClose(Enumerable.Range(5, 12).Select(k => Rise(k * 0.5) - Rise(k * 0.5 - 1)), outputs, 1e-11);

        static double Rise(double time) => Models.After(time, 3.4, since => 5 * (1 - Math.Exp(-since)));
    }

    [Theory, InlineData("linux-x64"), MemberData(nameof(Platforms))]
    public void A_loader_without_its_runtime_says_so(string platform)
    {
        var (target, fmu) = (Target.Named(platform), new ExportedFmu(new Case("dead-time").Fmu.Path));
        Array.ForEach(Directory.GetFiles(fmu.Folder, "libdelayfmi-*", SearchOption.AllDirectories), File.Delete);
        new HostScript(fmu, target).New().FailsLast("does not load", "Unpack the whole FMU");
    }

    public void Dispose() => folder.Dispose();
}
