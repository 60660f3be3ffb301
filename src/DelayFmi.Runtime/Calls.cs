using System.Runtime.CompilerServices;
using DelayFmi.Fmi;

namespace DelayFmi.Runtime;

/// <summary>The body of an FMI function, with its arguments.</summary>
internal interface ICall
{
    void Run(Component fmu);
}

internal readonly struct Call<T>(T arguments, Action<Component, T> body) : ICall
{
    public void Run(Component fmu) => body(fmu, arguments);
}

internal readonly struct GetReals(Values values) : ICall
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run(Component fmu) => values.Get<double>(fmu, VariableType.Real);
}

internal readonly struct SetReals(Values values) : ICall
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run(Component fmu) => values.Set<double>(fmu, VariableType.Real);
}

internal readonly struct TakeStep(double time, double length) : ICall
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run(Component fmu) => fmu.Step(time, length);
}
