namespace DelayFmi.Benchmarks;

/// <summary>The same work in other tools. Each is timed at two lengths of run, so that its start-up cancels.</summary>
internal static class Peers
{
    public static void Report(Bench bench)
    {
        Console.WriteLine("\n| Work | Theirs (ns per step) | Ours | Ours is faster by (×) |");
        AgainstDeSolve(bench);
        if (Environment.GetEnvironmentVariable("DELAYFMI_PEERS") is { } peers)
            AgainstMasters(bench, peers);
        else
            Console.WriteLine("OMSimulator and FMPy are left out: DELAYFMI_PEERS is not set.");
    }

    private static void AgainstDeSolve(Bench bench)
    {
        if (
            !Environment
                .GetEnvironmentVariable("PATH")!
                .Split(Path.PathSeparator)
                .Any(folder => File.Exists(Path.Join(folder, "Rscript")))
        )
        {
            Console.WriteLine("deSolve is left out: R is not installed.");
            return;
        }
        var library = Stepper.Compile(
            bench,
            Bench.Native("rates.c"),
            "-shared",
            "-fPIC",
            "-I" + bench.Run("Rscript", "-e", "cat(R.home('include'))")
        );
        var theirs = Bench.Numbers(
            bench.Run("Rscript", Bench.Native("desolve.R"), library, Path.GetDirectoryName(Bench.Case("heating"))!)
        );
        foreach (var (name, nanoseconds, error) in new[] { ("heating", theirs[0], theirs[1]), ("pi-loop", theirs[2], theirs[3]) })
        {
            var ours = new Stepper(bench).Of(Model.Load(Bench.Case(name))).Step;
            Bench.Row($"`{name}` in deSolve, at an error of {error:0e0}", nanoseconds, ours, nanoseconds / ours);
        }
    }

    private static void AgainstMasters(Bench bench, string peers)
    {
        var (source, sink) = (
            Path.Join(peers, "Reference-FMUs", "2.0", "VanDerPol.fmu"),
            Path.Join(peers, "Reference-FMUs", "2.0", "Feedthrough.fmu")
        );
        var pair = Ours(
            Model.Parse(
                $$"""
                outputs = ["y"]
                blocks.a = { type = "fmu", file = '{{source}}', outputs = { x0 = "x" } }
                blocks.b = { type = "fmu", file = '{{sink}}', inputs = { Float64_continuous_input = "x" }, outputs = { Float64_continuous_output = "y" } }
                """
            )
        );
        var oms = PerStep(1_000_000, steps => bench.Seconds(
                Path.Join(peers, "OMSimulator", "bin", "OMSimulator"),
                bench.Write(
                    ".lua",
                    $"""
                    oms_newModel("m") oms_addSystem("m.s", oms_system_wc) oms_addSubModel("m.s.a", "{source}") oms_addSubModel("m.s.b", "{sink}")
                    oms_addConnection("m.s.a.x0", "m.s.b.Float64_continuous_input") oms_setResultFile("m", "") oms_setStopTime("m", {steps
                        / 100})
                    oms_setFixedStepSize("m.s", 0.01) oms_instantiate("m") oms_initialize("m") oms_simulate("m") oms_terminate("m") oms_delete("m")
                    """
                )
            ));
        Bench.Row("VanDerPol into Feedthrough in OMSimulator, with no result file", oms, pair, oms / pair);

        var alone = Model.Load(source);
        var recorded = PerStep(1_000_000, steps => Bench.Seconds(() => alone.Run(new() { Stop = steps / 100, Step = 0.01 })));
        var fmpy = PerStep(200_000, steps =>
            bench.Seconds(
                Environment.GetEnvironmentVariable("DELAYFMI_PYTHON") ?? "python3",
                "-c",
                $"import sys; sys.path.insert(0, r'{peers}/FMPy/src'); import fmpy; fmpy.simulate_fmu(r'{source}', fmi_type='CoSimulation', stop_time={steps / 100}, output_interval=0.01)"
            )
        );
        Bench.Row("VanDerPol in FMPy, with its results kept", fmpy, recorded, fmpy / recorded);
    }

    private static double Ours(Model model) => PerStep(2_000_000, steps => Bench.Seconds(() =>
            {
                using var run = model.Instantiate();
                var output = run.Description.Outputs[0];
                run.Initialize();
                for (var k = 0; k < steps && run.Advance(0.01); k++)
                    _ = run[output];
            }));

    private static double PerStep(int steps, Func<int, double> seconds) => (seconds(steps + 1000) - seconds(1000)) / steps * 1e9;
}
