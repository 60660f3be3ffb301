using System.IO.Compression;
using System.Xml.Linq;

namespace DelayFmi.Benchmarks;

/// <summary>What native/stepper.c measures. Times are in nanoseconds.</summary>
internal sealed record Timing(
    double Step,
    double Median,
    double Worst,
    double Longest,
    double StartMicroseconds,
    double MemoryKiB
);

/// <summary>Times FMUs from C.</summary>
internal sealed class Stepper(Bench bench)
{
    private readonly string program = Compile(bench, Bench.Native("stepper.c"));

    public static string Compile(Bench bench, string source, params string[] flags)
    {
        var path = bench.NewPath(Path.GetFileNameWithoutExtension(source) + (flags.Contains("-shared") ? ".so" : ""));
        bench.Run("gcc", ["-O2", "-o", path, source, .. flags, "-lm"]);
        return path;
    }

    public Timing Floor() =>
        Time(Compile(bench, Bench.Native("floor.c"), "-shared", "-fPIC"), "none", "none", 1, 0.07, 30_000_000, "even");

    public Timing Of(Model model, long count = 3_000_000, string mode = "even", double? step = null)
    {
        var path = bench.NewPath(".fmu");
        model.Export(path);
        return Of(path, model.Description.Inputs.Count, step ?? model.Description.Step ?? 0.1, count, mode);
    }

    public Timing Of(string fmu, int inputs, double step, long count, string mode = "even")
    {
        var folder = bench.NewPath("");
        ZipFile.ExtractToDirectory(fmu, folder);
        var xml = XDocument.Load(Path.Join(folder, "modelDescription.xml")).Root!;
        var library = Path.Join(
            folder,
            "binaries",
            "linux64",
            $"{xml.Element("CoSimulation")!.Attribute("modelIdentifier")!.Value}.so"
        );
        return Time(library, xml.Attribute("guid")!.Value, Path.Join(folder, "resources"), inputs, step, count, mode);
    }

    private Timing Time(string library, string guid, string resources, int inputs, double step, long count, string mode) =>
        Bench.Numbers(bench.Run(program, library, guid, resources, inputs, inputs, step, count, mode))
            is [var a, var b, var c, var d, var e, var f]
            ? new(a, b, c, d, e, f)
            : throw new InvalidDataException("stepper printed something else than six numbers.");
}
