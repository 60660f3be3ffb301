using BenchmarkDotNet.Attributes;
using DelayFmi.Analysis;
using DelayFmi.Fmi;

namespace DelayFmi.Benchmarks;

/// <summary>The library, called from C#.</summary>
[MemoryDiagnoser]
public class ManagedBenchmarks
{
    private readonly Model heating = Model.Load(Bench.Case("heating"));
    private readonly Simulator loop = Model.Load(Bench.Case("pi-loop")).Instantiate();
    private readonly Variable input;
    private readonly Variable output;

    public ManagedBenchmarks()
    {
        (input, output) = (loop.Description["r"], loop.Description["y"]);
        loop.Initialize();
    }

    [Benchmark]
    public double PiLoopStep()
    {
        loop[input] = Random.Shared.NextDouble();
        loop.Advance(0.3);
        return loop[output];
    }

    [Benchmark]
    public object HeatingPoles() => heating.Poles(minReal: -0.15);

    [Benchmark]
    public object HeatingDeltaSpectrum() => heating.ToDeltaModel(0.1).Poles;
}
