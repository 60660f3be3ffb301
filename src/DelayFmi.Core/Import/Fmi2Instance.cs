using System.Runtime.InteropServices;
using DelayFmi.Fmi;

namespace DelayFmi.Import;

/// <summary>The calls of FMI 2.0 co-simulation. Those of every step are bound once; the rest are looked up when they are needed.</summary>
internal sealed unsafe class Fmi2Instance : NativeInstance
{
    private const int CoSimulation = 1;

    private readonly delegate* unmanaged<nint, uint*, nuint, void*, Status>[] getters = new delegate* unmanaged<
        nint,
        uint*,
        nuint,
        void*,
        Status>[5];
    private readonly delegate* unmanaged<nint, uint*, nuint, void*, Status>[] setters = new delegate* unmanaged<
        nint,
        uint*,
        nuint,
        void*,
        Status>[5];
    private delegate* unmanaged<nint, double, double, int, Status> doStep;

    public Fmi2Instance(FmuLibrary library, ModelDescription description, FmuLog log)
        : base(library, description, log) => Instantiate("fmi2Instantiate", function =>
        {
            doStep = (delegate* unmanaged<nint, double, double, int, Status>)Function("fmi2DoStep");
            var callbacks = (Fmi2Callbacks*)Keep(Marshal.AllocCoTaskMem(sizeof(Fmi2Callbacks)));
            *callbacks = new()
            {
                Logger = FmuLog.Fmi2Logger,
                AllocateMemory = (nint)(delegate* unmanaged<nuint, nuint, void*>)&Allocate,
                FreeMemory = (nint)(delegate* unmanaged<void*, void>)&Release,
                Environment = log.Environment,
            };
            return ((delegate* unmanaged<nint, int, nint, nint, Fmi2Callbacks*, int, int, nint>)function)(
                Keep(log.Name),
                CoSimulation,
                Keep(description.Token),
                Keep(ResourceUri.Of(library.Resources)),
                callbacks,
                0,
                log.WantsDebug ? 1 : 0
            );
        });

    public override double this[Variable variable]
    {
        get
        {
            var (real, whole) = (0.0, 0);
            if (variable.Type == VariableType.String)
                throw WrongType(variable);
            Access(getters, "fmi2Get", variable, variable.Type == VariableType.Real ? &real : &whole);
            Jumps.NoteRead();
            return variable.Type == VariableType.Real ? real
                : variable.Type == VariableType.Boolean && whole != 0 ? 1
                : whole;
        }
        set
        {
            var whole = variable.Type switch
            {
                VariableType.Real => 0,
                VariableType.Boolean => (int)Whole(variable, value, 0, 1),
                VariableType.String => throw WrongType(variable),
                _ => (int)Whole(variable, value, int.MinValue, int.MaxValue),
            };
            Access(setters, "fmi2Set", variable, variable.Type == VariableType.Real ? &value : &whole);
            if (variable is { Causality: Causality.Input, Type: VariableType.Real })
                Jumps.NoteSet(variable.ValueReference, variable.Start ?? 0, value);
        }
    }

    public override string GetText(Variable variable)
    {
        nint text = 0;
        Access(getters, "fmi2Get", variable.Type == VariableType.String ? variable : throw WrongType(variable), &text);
        return Marshal.PtrToStringUTF8(text) ?? "";
    }

    public override void SetText(Variable variable, string value)
    {
        fixed (byte* text = System.Text.Encoding.UTF8.GetBytes(value + '\0'))
            Access(setters, "fmi2Set", variable.Type == VariableType.String ? variable : throw WrongType(variable), &text);
    }

    public override void EnterInitialization(double start = 0, double? stop = null, double? tolerance = null)
    {
        var setUp = (delegate* unmanaged<nint, int, double, double, int, double, Status>)Function("fmi2SetupExperiment");
        Check(
            setUp(Component, tolerance is null ? 0 : 1, tolerance ?? 0, Now = start, stop is null ? 0 : 1, stop ?? 0),
            "fmi2SetupExperiment"
        );
        Call("fmi2EnterInitializationMode");
    }

    public override void SetInputDerivative(Variable input, int order, double value)
    {
        RequireAbility(Description.CanInterpolateInputs, "use the derivatives of inputs");
        Derivative("fmi2SetRealInputDerivatives", input, order, &value);
    }

    public override double GetOutputDerivative(Variable output, int order)
    {
        RequireAbility(order <= Description.MaxOutputDerivativeOrder, "give that derivative of an output");
        var value = 0.0;
        Derivative("fmi2GetRealOutputDerivatives", output, order, &value);
        return value;
    }

    internal override bool Advance(double time, double length)
    {
        foreach (var (reference, from, to) in Jumps.Hidden)
        {
            if (from != to)
                Repeat(reference, from, to);
        }
        Jumps.Settle();
        var status = doStep(Component, time, length, Description.CanSaveState ? 0 : 1);
        if (status > Status.Warning)
            return Discarded(status, time);
        Now = time + length;
        return true;
    }

    private protected override double[] Differentiate(Variable[] unknowns, Variable[] knowns, double[] direction)
    {
        const string Name = "fmi2GetDirectionalDerivative";
        var call = (delegate* unmanaged<nint, uint*, nuint, uint*, nuint, double*, double*, Status>)Function(Name);
        var result = new double[unknowns.Length];
        fixed (
            uint* rows = Array.ConvertAll(unknowns, unknown => unknown.ValueReference),
                columns = Array.ConvertAll(knowns, known => known.ValueReference)
        )
        fixed (
            double* seed = direction,
                sensitivity = result
        )
            Check(call(Component, rows, (nuint)unknowns.Length, columns, (nuint)knowns.Length, seed, sensitivity), Name);
        return result;
    }

    [UnmanagedCallersOnly]
    private static void* Allocate(nuint count, nuint size)
    {
        try
        {
            return NativeMemory.AllocZeroed(count, size);
        }
        catch (OutOfMemoryException)
        {
            return null;
        }
    }

    [UnmanagedCallersOnly]
    private static void Release(void* memory) => NativeMemory.Free(memory);

    private void Repeat(uint reference, double from, double to)
    {
        var setReal = (delegate* unmanaged<nint, uint*, nuint, double*, Status>)(
            setters[(int)VariableType.Real] is var bound && bound != null ? (nint)bound : Function("fmi2SetReal")
        );
        Check(setReal(Component, &reference, 1, &from), "fmi2SetReal");
        Check(setReal(Component, &reference, 1, &to), "fmi2SetReal");
    }

    /// <summary>An FMU ends a run by discarding the step and saying that it has terminated. Any other refusal is a failure.</summary>
    private bool Discarded(Status status, double time)
    {
        var (terminated, reached) = (0, time);
        if (status == Status.Discard && Library.Find("fmi2GetBooleanStatus") is not 0 and var getFlag)
            ((delegate* unmanaged<nint, Fmi2StatusKind, int*, Status>)getFlag)(Component, Fmi2StatusKind.Terminated, &terminated);
        if (terminated == 0)
            Fail(status, "fmi2DoStep");
        if (Library.Find("fmi2GetRealStatus") is not 0 and var getTime)
            ((delegate* unmanaged<nint, Fmi2StatusKind, double*, Status>)getTime)(
                Component,
                Fmi2StatusKind.LastSuccessfulTime,
                &reached
            );
        Now = reached;
        return false;
    }

    private void Access(
        delegate* unmanaged<nint, uint*, nuint, void*, Status>[] functions,
        string verb,
        Variable variable,
        void* value
    )
    {
        var (reference, type) = (variable.ValueReference, (int)variable.Type);
        if (functions[type] == null)
            functions[type] = (delegate* unmanaged<nint, uint*, nuint, void*, Status>)Function(Name());
        if (functions[type](Component, &reference, 1, value) is > Status.Warning and var status)
            Fail(status, Name(), variable);

        string Name() => verb + (variable.Type == VariableType.Enumeration ? VariableType.Integer : variable.Type);
    }

    private void Derivative(string name, Variable variable, int order, double* value)
    {
        var reference = variable.ValueReference;
        Check(
            ((delegate* unmanaged<nint, uint*, nuint, int*, double*, Status>)Function(name))(
                Component,
                &reference,
                1,
                &order,
                value
            ),
            name,
            variable
        );
    }
}
