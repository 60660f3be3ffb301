using System.Diagnostics.CodeAnalysis;
using DelayFmi.Diagrams;
using DelayFmi.Fmi;
using DelayFmi.Solving;
using Microsoft.Extensions.Logging;

namespace DelayFmi.CoSimulation;

/// <summary>A running diagram. `run` and the exported FMU both step this, which is why they give the same numbers.</summary>
internal sealed class DiagramSimulator : Simulator
{
    private readonly ConfiguredDiagram model;
    private readonly Lazy<string> token;
    private readonly ILogger logger;

    /// <summary>By value reference: the parameters, and the inputs until the solver takes them over.</summary>
    private readonly double[] values;
    private readonly bool[] isSet;
    private readonly Dictionary<(uint Input, int Order), double> earlyDerivatives = [];

    /// <summary>By value reference: the node of a signal, or −1.</summary>
    private readonly int[] nodes;

    private Solver? solver;
    private Clock clock = new(0);
    private double? tolerance;
    private bool running;

    /// <param name="model">What to run.</param>
    /// <param name="token">Identifies the model in saved states.</param>
    /// <param name="logger">Takes warnings.</param>
    public DiagramSimulator(ConfiguredDiagram model, Func<string> token, ILogger logger)
    {
        (this.model, this.token, this.logger) = (model, new(token), logger);
        var count = Description.Variables.Count;
        (values, isSet, nodes) = (new double[count], new bool[count], new int[count]);
        Reset();
    }

    public override ModelDescription Description => model.Description;

    public override double Time => clock.Time;

    private Solver Solver => solver ?? Build();

    public override double this[Variable variable]
    {
        get
        {
            var reference = variable.ValueReference;
            if (variable.Causality == Causality.Parameter || (variable.Causality == Causality.Input && solver is null))
                return values[reference];
            var current = Solver;
            return nodes[reference] < 0 ? values[reference] : current.Get(nodes[reference]);
        }
        set
        {
            var reference = variable.ValueReference;
            if (!double.IsFinite(value) || variable.Causality != Causality.Input)
                ChangeParameter(variable, value);
            (values[reference], isSet[reference]) = (value, true);
            solver?.Set(nodes[reference], value);
        }
    }

    public override string GetText(Variable variable) => throw new ModelException($"'{variable.Name}' is a number, not text. Read it as a number.");

    public override void SetText(Variable variable, string value) => throw new ModelException($"'{variable.Name}' is a number, not text. Give it a number.");

    public override void EnterInitialization(double start = 0, double? stop = null, double? tolerance = null)
    {
        if (running)
            throw new ModelException("the run has already started. Call Reset first.");
        if (!double.IsFinite(start))
            throw new ModelException("the start time is not a finite number. Give one.");
        (clock, this.tolerance, solver) = (new(start), tolerance, null);
    }

    public override void ExitInitialization()
    {
        _ = Solver;
        running = true;
    }

    public override void SetInputDerivative(Variable input, int order, double value)
    {
        if (input.Causality != Causality.Input || order is < 1 or > Signals.MostInputDerivatives || !double.IsFinite(value))
        {
            throw new ModelException($"derivative {order} of '{input.Name}' cannot be {value.Show()}. " +
                $"Give finite derivatives of inputs, of order 1 to {Signals.MostInputDerivatives}.");
        }
        if (!running)
            earlyDerivatives[(input.ValueReference, order)] = value;
        solver?.SetDerivative(nodes[input.ValueReference], order, value);
    }

    public override double GetOutputDerivative(Variable output, int order) => output.Causality == Causality.Output && order == 1
        ? Solver.GetDerivative(nodes[output.ValueReference])
        : throw new ModelException($"there is no derivative {order} of '{output.Name}'. Ask for the first derivative of an output.");

    public override byte[] SaveState() => SavedState.Write(token.Value, Transfer);

    public override void RestoreState(byte[] state) => Transfer(SavedState.Open(state, token.Value));

    public override void Reset()
    {
        foreach (var variable in Description.Variables)
            (values[variable.ValueReference], isSet[variable.ValueReference]) = (variable.Start ?? 0, false);
        earlyDerivatives.Clear();
        (solver, clock, tolerance, running) = (null, new(0), null, false);
    }

    public void Transfer(StateArchive archive)
    {
        var (wasRunning, start) = (running, archive.Transfer(clock.Start));
        var chosen = archive.Transfer(tolerance ?? 0) is > 0 and var given ? given : (double?)null;
        var sameSystem = wasRunning && start == clock.Start && chosen == tolerance;
        (running, tolerance, clock) = (archive.Transfer(running), chosen, archive.IsReading ? new(start) : clock);
        clock.Transfer(archive);
        foreach (var variable in Description.Variables.Where(variable => variable.Causality is Causality.Input or Causality.Parameter))
        {
            var (i, before) = (variable.ValueReference, values[variable.ValueReference]);
            (values[i], isSet[i]) = (archive.Transfer(values[i]), archive.Transfer(isSet[i]));
            sameSystem &= variable.Causality == Causality.Input || values[i] == before;
            for (var order = 1; !running && variable.Causality == Causality.Input && order <= Signals.MostInputDerivatives; order++)
                earlyDerivatives[(i, order)] = archive.Transfer(earlyDerivatives.GetValueOrDefault((i, order)));
        }

        // A rollback within a run keeps the solver, with the tables that it has built.
        if (archive.IsReading && !(sameSystem && running))
            solver = null;
        if (running)
            Solver.Transfer(archive);
    }

    internal override bool Advance(double time, double length)
    {
        if (!running || !(length > 0 && double.IsFinite(length) && clock.IsNow(time, length)))
            RefuseStep(time, length);
        solver!.Step(clock.Advance(time, length));
        return true;
    }

    private protected override void Free() => solver = null;

    [DoesNotReturn]
    private void RefuseStep(double time, double length) => throw new ModelException(
        !running ? "the run has not started. Initialize it first."
        : length > 0 && double.IsFinite(length) ? $"the step starts at t = {time.Show()}, but the model is at t = {Time.Show()}. " +
            "Start each step where the last one ended, or restore a saved state."
        : $"the step is {length.Show()}. Make it a positive number.");

    private void ChangeParameter(Variable variable, double value)
    {
        var name = variable.Name;
        if (!double.IsFinite(value))
            throw new ModelException($"'{name}' cannot be {value.Show()}. Give it a finite number.");
        if (variable.Causality != Causality.Parameter)
            throw new ModelException($"'{name}' is computed by the model. Set only inputs and parameters.");
        if (running)
            throw new ModelException($"the parameter '{name}' is fixed once the run has started. Set it before, or after a reset.");
        solver = null;
    }

    private Solver Build()
    {
        var changed = Description.Parameters.Where(parameter => values[parameter.ValueReference] != parameter.Start)
            .Select(parameter => KeyValuePair.Create(parameter.Name, (object)values[parameter.ValueReference])).ToList();
        var circuit = changed.Count == 0 ? model.Circuit : new(model.Diagram, changed.UnionBy(model.Settings, setting => setting.Key).ToDictionary());
        if (changed.Count > 0)
            WarnOfNewFeedthrough(circuit);

        // Hosts pass a tolerance meant for their own integrators, often 1e-4. It may tighten ours, but not loosen it.
        var own = Description.Tolerance ?? Solver.DefaultTolerance;
        var built = new Solver(circuit.Graph, circuit.Past.Resolve(clock.Start), clock.Start, tolerance > 0 ? Math.Min(own, tolerance.Value) : own);
        foreach (var variable in Description.Variables)
        {
            var i = variable.ValueReference;
            nodes[i] = circuit.Signals.GetValueOrDefault(variable.Name, -1);
            if (variable.Causality == Causality.Input && isSet[i])
                built.Set(nodes[i], values[i]);
        }
        foreach (var parameter in circuit.Parameters)
            values[Description[parameter.Name].ValueReference] = parameter.Value;
        foreach (var ((input, order), value) in earlyDerivatives)
            built.SetDerivative(nodes[input], order, value);
        return solver = built;
    }

    private void WarnOfNewFeedthrough(Circuit circuit)
    {
        var (inputs, outputs) = (Description.Inputs, Description.Outputs);
        foreach (var (output, input) in circuit.Feedthrough().Where(pair => !outputs[pair.Output].Feedthrough.Contains(inputs[pair.Input].Name)))
        {
            logger.Warn($"with these parameters '{outputs[output].Name}' depends on '{inputs[input].Name}' without delay, which the " +
                "model description does not say. Set that input before reading the output, or export the FMU with these values.");
        }
    }
}
