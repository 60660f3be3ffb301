using System.Runtime.CompilerServices;
using DelayFmi.Diagrams;
using DelayFmi.Fmi;
using DelayFmi.Solving;
using Microsoft.Extensions.Logging;

namespace DelayFmi.CoSimulation;

/// <summary>A diagram at chosen parameter values, running: its circuit, the solver of its graph, and a master if it has FMUs.</summary>
internal sealed class Engine : IDisposable
{
    private readonly ConfiguredDiagram model;
    private readonly ILogger logger;
    private readonly double tolerance;
    private readonly Master? master;

    /// <summary>By value reference: the node of a signal or −1, and what stands behind a variable that is no signal.</summary>
    private readonly int[] nodes;
    private readonly Func<double>?[] readers;

    /// <summary>How far back the source of each delay is remembered, so that the delay can be tuned up to its maximum.</summary>
    private readonly double[] memories;
    private Circuit circuit;

    /// <param name="model">The diagram.</param>
    /// <param name="settings">The values of its parameters.</param>
    /// <param name="start">The start time.</param>
    /// <param name="tolerance">The host's tolerance.</param>
    /// <param name="applyInputs">Gives a new solver the inputs that the host has set so far.</param>
    /// <param name="texts">Numbers for strings.</param>
    /// <param name="logger">Takes warnings and the messages of FMUs.</param>
    public Engine(
        ConfiguredDiagram model,
        Dictionary<string, object> settings,
        double start,
        double? tolerance,
        Action<Solver, Func<Variable, int>> applyInputs,
        Texts texts,
        ILogger logger
    )
    {
        (this.model, this.logger) = (model, logger);

        // Hosts pass a tolerance meant for their own integrators, often 1e-4. It may tighten ours, but not loosen it.
        this.tolerance = Math.Min(model.Description.Tolerance ?? Solver.DefaultTolerance, tolerance > 0 ? tolerance.Value : 1);
        circuit = Compile(settings);
        memories = Tuning.LongestDelays(circuit, settings);
        Tuning.Remember(circuit, memories);
        nodes = [.. model.Description.Variables.Select(variable => circuit.Signals.GetValueOrDefault(variable.Name, -1))];
        master = circuit.Parts.Count == 0 ? null : new(circuit, MakeSolver, start, tolerance, texts, logger);
        Solver = master?.Solver ?? MakeSolver([]);

        readers = new Func<double>[nodes.Length];
        foreach (var (i, parameter) in circuit.Parameters.Index())
            readers[model.Description[parameter.Name].ValueReference] = () => circuit.Parameters[i].Value;
        foreach (var exposed in circuit.Exposed)
        {
            var fmu = master!.Find(exposed.Part.Name);
            readers[model.Description[exposed.Name].ValueReference] = () => fmu.Read(exposed.Variable);
        }

        Solver MakeSolver(Dictionary<int, double> firstValues)
        {
            var solver = new Solver(
                circuit.Graph,
                circuit.Past.Resolve(start, firstValues),
                start,
                this.tolerance,
                circuit.Elements
            );
            applyInputs(solver, Node);
            return solver;
        }
    }

    public Solver Solver { get; private set; }

    /// <summary>Whether an FMU has ended the run.</summary>
    public bool HasEnded { get; private set; }

    public int Node(Variable variable) => nodes[variable.ValueReference];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Get(Variable variable) =>
        master is null && Node(variable) is >= 0 and var node ? Solver.Get(node) : GetAny(variable);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Set(Variable input, double value)
    {
        Solver.Set(Node(input), value);
        master?.Unsettle();
    }

    public void ExitInitialization()
    {
        master?.ExitInitialization();
        Solver = master?.Solver ?? Solver;
    }

    /// <returns>False if an FMU has ended the run.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Step(double length)
    {
        if (master is not null)
            return !(HasEnded = HasEnded || !master.Step(length));
        Solver.Step(length);
        return true;
    }

    /// <summary>Goes on with other values of the tunable parameters. States and delay histories carry over.</summary>
    public void Tune(Dictionary<string, object> settings)
    {
        var tuned = Compile(settings);
        Tuning.Remember(tuned, memories);
        Tuning.RequireSameStructure(circuit, tuned);
        if (tuned.Graph.KeepsStructure)
            Solver = Solver.ContinueAs(tuned.Graph, tolerance, tuned.Elements);
        master?.Tune(tuned, Solver);
        circuit = tuned;
    }

    public void Transfer(StateArchive archive)
    {
        HasEnded = archive.Transfer(HasEnded);
        Solver.Transfer(archive);
        master?.Transfer(archive);
    }

    public void Dispose() => master?.Dispose();

    private double GetAny(Variable variable)
    {
        if (master is not null)
        {
            master.Settle();
            Solver = master.Solver;
        }
        var value = Node(variable) is >= 0 and var node ? Solver.Get(node) : readers[variable.ValueReference]!();
        return variable.Type == VariableType.Real ? value : Math.Round(value);
    }

    private Circuit Compile(Dictionary<string, object> settings)
    {
        if (
            !model.Circuit.Graph.KeepsStructure
            && settings.Count == model.Settings.Count
            && !settings.Except(model.Settings).Any()
        )
            return model.Circuit;
        var compiled = new Circuit(model.Diagram, settings);
        var (inputs, outputs) = (model.Description.Inputs, model.Description.Outputs);
        foreach (
            var (output, input) in compiled
                .Feedthrough()
                .Where(pair => !outputs[pair.Output].Feedthrough.Contains(inputs[pair.Input].Name))
        )
        {
            logger.Warn(
                $"with these parameters '{outputs[output].Name}' depends on '{inputs[input].Name}' without delay, which the "
                    + "model description does not say. Set that input before reading the output, or export the FMU with these values."
            );
        }
        return compiled;
    }
}
