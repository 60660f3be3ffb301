using System.Globalization;
using System.IO.Compression;

namespace DelayFmi.Benchmarks;

/// <summary>Exported FMUs, stepped from C, against the floor and against each other.</summary>
internal static class NativeSteps
{
    public static void Report(Bench bench)
    {
        var stepper = new Stepper(bench);
        var floor = stepper.Floor().Step;
        Console.WriteLine(
            "| Model | Per step (ns) | × floor | Median (ns) | 99.9 % (ns) | Longest early step (ms) | Instantiate (µs) | Uneven steps (×) | Settled (×) |"
        );
        Bench.Row("the floor", floor, 1.0);
        foreach (var name in new[] { "dead-time", "pi-loop", "wood-berry", "heating" })
        {
            var model = Model.Load(Bench.Case(name));
            var even = stepper.Of(model);
            Bench.Row(
                $"`{name}`",
                even.Step,
                even.Step / floor,
                even.Median,
                even.Worst,
                even.Longest / 1e6,
                even.StartMicroseconds,
                stepper.Of(model, 30_000, "uneven").Step / even.Step,
                stepper.Of(model, mode: "settled").Step / even.Step
            );
        }

        Console.WriteLine("\n| Work | Measured |");
        var tank = Tank(bench);
        var wrapped = Model.Wrap(tank, new Dictionary<string, double> { ["inflow"] = 0.03, ["level"] = 0.02 });
        Bench.Row(
            "a wrapper's own cost, delays a multiple of the step (× floor)",
            (stepper.Of(wrapped, step: 0.01).Step - stepper.Of(tank, 1, 0.01, 3_000_000).Step) / floor
        );

        var deadTime = Model.Load(Bench.Case("dead-time"));
        Bench.Row(
            "a delay of a million steps against one of ten (×)",
            stepper.Of(deadTime.With("tau", 70_000.03), 9_000_000).Step / stepper.Of(deadTime.With("tau", 0.73), 9_000_000).Step
        );
        var (small, large) = (stepper.Of(Chain(20), 150_000).Step, stepper.Of(Chain(200), 30_000).Step);
        Bench.Row("a chain of 20 tanks and pipes (ns)", small);
        Bench.Row("200 against 20 (×)", large / small);
        var loop = Model.Load(Bench.Case("pi-loop"));
        Bench.Row(
            "memory of ten times the run (×)",
            stepper.Of(loop, 10_000_000).MemoryKiB / stepper.Of(loop, 1_000_000).MemoryKiB
        );

        var input = bench.Write(".csv", "time,u\n0,0\n1,1\n70000,-1\n");
        Bench.Row(
            "`run` writing a million rows of `dead-time` (s)",
            bench.Seconds(
                Bench.Tool,
                "run",
                Bench.Case("dead-time"),
                "--stop",
                70_000,
                "--input",
                input,
                "-o",
                bench.NewPath(".csv")
            )
        );
        Bench.Row(
            "`build` (s)",
            bench.Seconds(Bench.Tool, "build", Bench.Case("wood-berry"), "-o", bench.NewPath(".fmu"), "--json")
        );
    }

    /// <summary>Each pipe has a length of its own, unrelated to the others and to the step.</summary>
    private static Model Chain(int tanks) =>
        Model.Parse(
            $"inputs = ['x0']\noutputs = ['x{tanks}']\nequations = ["
                + string.Concat(
                    Enumerable
                        .Range(1, tanks)
                        .Select(k =>
                            string.Create(
                                CultureInfo.InvariantCulture,
                                $"'der(x{k}) = x{k - 1}(t - {0.5 + Math.Sqrt(k) % 1}) - x{k}',"
                            )
                        )
                )
                + "]"
        );

    private static string Tank(Bench bench)
    {
        var (path, source) = (bench.NewPath(".fmu"), Path.Join(Bench.Root, "examples", "tank"));
        using var zip = ZipFile.Open(path, ZipArchiveMode.Create);
        zip.CreateEntryFromFile(Path.Join(source, "modelDescription.xml"), "modelDescription.xml");
        zip.CreateEntryFromFile(
            Stepper.Compile(bench, Path.Join(source, "tank.c"), "-shared", "-fPIC"),
            "binaries/linux64/Tank.so"
        );
        return path;
    }
}
