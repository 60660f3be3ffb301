using DelayFmi.Diagrams;
using DelayFmi.Solving;
using Microsoft.Extensions.Logging;

namespace DelayFmi.CoSimulation;

/// <summary>Steps the FMUs of a circuit and its graph together. Each side holds its inputs between the points at which they meet.</summary>
internal sealed class Master : IDisposable
{
    private readonly Func<Dictionary<int, double>, Solver> makeSolver;
    private readonly RunningFmu[] fmus;
    private readonly ILogger logger;
    private readonly PointLog points;
    private Exchange exchange;
    private bool isSettled;

    /// <param name="circuit">What to run.</param>
    /// <param name="makeSolver">Starts the graph afresh, with the host's inputs and the given past for the FMUs' outputs.</param>
    /// <param name="start">The start time.</param>
    /// <param name="tolerance">The tolerance for the FMUs, if not their own.</param>
    /// <param name="texts">Numbers for strings.</param>
    /// <param name="logger">Takes warnings and the FMUs' messages.</param>
    public Master(
        Circuit circuit,
        Func<Dictionary<int, double>, Solver> makeSolver,
        double start,
        double? tolerance,
        Texts texts,
        ILogger logger
    )
    {
        (this.makeSolver, this.logger, Solver) = (makeSolver, logger, makeSolver([]));
        var (paths, started) = (new DirectPaths(circuit), new List<RunningFmu>());
        try
        {
            foreach (var part in circuit.Parts)
            {
                started.Add(new(part, paths, texts, logger));
                started[^1].EnterInitialization(start, tolerance);
            }
            fmus = [.. started];
            (exchange, points) = (
                new(circuit, fmus, logger),
                new(circuit.Delays.DefaultIfEmpty().Max() + fmus.Max(fmu => fmu.LongestInputDelay))
            );
        }
        catch
        {
            started.ForEach(fmu => fmu.Dispose());
            throw;
        }
    }

    public Solver Solver { get; private set; }

    /// <summary>The present first value of each FMU output, by its node. It is that node's past.</summary>
    private Dictionary<int, double> FirstValues =>
        fmus.SelectMany(fmu => fmu.Part.Outputs.Select((port, i) => (port.Node, Value: fmu.Output(i))))
            .ToDictionary(entry => entry.Node, entry => entry.Value);

    public RunningFmu Find(string part) => Array.Find(fmus, fmu => fmu.Part.Name == part)!;

    public void Unsettle() => isSettled = false;

    /// <summary>Makes all values agree with the host's present inputs.</summary>
    public void Settle()
    {
        if (isSettled)
            return;
        var resolution = Solver.Resolution;
        if (fmus[0].IsInitializing)
        {
            SettleStart();
        }
        else
        {
            foreach (var fmu in fmus)
            {
                if (fmu.ApplyChanges(Solver.Now, resolution))
                    fmu.Show(Solver);
            }
            exchange.Run(Solver, resolution);
        }
        isSettled = true;
    }

    public void ExitInitialization()
    {
        Settle();
        var before = FirstValues;
        Array.ForEach(fmus, fmu => fmu.ExitInitialization());
        if (!before.SequenceEqual(FirstValues))
            Restart();
        isSettled = false;
    }

    /// <returns>False if an FMU has ended the run, at the solver's present time.</returns>
    public bool Step(double length)
    {
        var (start, remaining) = (Solver.Now, length);
        var resolution = Solver.ResolutionAt(start with { High = start.High + length });
        points.Add(Solver.Now, length, resolution);
        while (true)
        {
            Settle();
            var wait = remaining;
            foreach (var fmu in fmus)
            {
                if (fmu.IsPresent)
                    fmu.StepAhead(Solver, points, remaining, resolution);
                wait = fmu.Due - Solver.Now is var due && due < wait - resolution ? due : wait;
            }
            if (wait > 0)
                Solver.Step(wait);
            var hasEnded = false;
            foreach (var fmu in fmus)
            {
                if (fmu.Due - Solver.Now > resolution)
                    continue;
                fmu.Arrive(Solver);
                hasEnded |= fmu.HasEnded;
            }
            isSettled = false;
            if (hasEnded || wait == remaining)
                return !hasEnded;
            remaining = start + length - Solver.Now;
        }
    }

    /// <summary>Goes on with a circuit that has the same structure but other values, and its solver.</summary>
    public void Tune(Circuit tuned, Solver solver)
    {
        var paths = new DirectPaths(tuned);
        foreach (var (fmu, part) in fmus.Zip(tuned.Parts))
            fmu.Tune(part, paths, solver.Now);
        (Solver, exchange, isSettled) = (solver, tuned.Graph.KeepsStructure ? new(tuned, fmus, logger) : exchange, false);
    }

    public void Transfer(StateArchive archive)
    {
        isSettled = archive.Transfer(isSettled);
        points.Transfer(archive);
        Array.ForEach(fmus, fmu => fmu.Transfer(archive));
    }

    public void Dispose() => Array.ForEach(fmus, fmu => fmu.Dispose());

    /// <summary>At the start an output may depend on any input, and its value is also its past, so the graph starts again until nothing changes.</summary>
    private void SettleStart()
    {
        var passes = 3 + 2 * fmus.Sum(fmu => fmu.Part.Outputs.Length);
        for (Dictionary<int, double>? before = null; passes-- > 0; Restart())
        {
            exchange.Run(Solver, 0);
            if (before?.SequenceEqual(FirstValues) == true)
                return;
            before = FirstValues;
        }
    }

    private void Restart()
    {
        Solver = makeSolver(FirstValues);
        Array.ForEach(fmus, fmu => fmu.Show(Solver));
    }
}
