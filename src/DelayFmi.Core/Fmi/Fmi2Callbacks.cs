using System.Runtime.InteropServices;

namespace DelayFmi.Fmi;

/// <summary>fmi2CallbackFunctions.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct Fmi2Callbacks
{
    public nint Logger;
    public nint AllocateMemory;
    public nint FreeMemory;
    public nint StepFinished;
    public nint Environment;
}

/// <summary>fmi2StatusKind.</summary>
internal enum Fmi2StatusKind
{
    DoStep,
    Pending,
    LastSuccessfulTime,
    Terminated,
}
