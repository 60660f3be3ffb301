using System.Numerics;
using System.Runtime.InteropServices;
using DelayFmi.Fmi;

namespace DelayFmi.Runtime;

/// <summary>The arguments of a get or set call: value references, their count, and as many values.</summary>
internal readonly struct Values(nint references, nuint count, nint values)
{
    private Span<uint> References => Pointers.Span<uint>(references, count);

    public void Get<T>(Component fmu, VariableType type)
        where T : unmanaged, INumber<T>
    {
        var results = Pointers.Span<T>(values, count);
        for (var i = 0; i < results.Length; i++)
            results[i] = T.CreateSaturating(fmu.Simulator[fmu.Find(References[i], type)]);
    }

    public void Set<T>(Component fmu, VariableType type)
        where T : unmanaged, INumber<T>
    {
        var given = Pointers.Span<T>(values, count);
        for (var i = 0; i < given.Length; i++)
            fmu.Simulator[fmu.Find(References[i], type)] = type == VariableType.Boolean && !T.IsZero(given[i]) ? 1 : double.CreateSaturating(given[i]);
    }

    public void GetText(Component fmu)
    {
        var results = Pointers.Span<nint>(values, count);
        fmu.LentTexts.Clear();
        for (var i = 0; i < results.Length; i++)
        {
            var text = System.Text.Encoding.UTF8.GetBytes(fmu.Simulator.GetText(fmu.Find(References[i], VariableType.String)));
            fmu.LentTexts.Add(GC.AllocateArray<byte>(text.Length + 1, pinned: true));
            text.CopyTo(fmu.LentTexts[i], 0);
            results[i] = Marshal.UnsafeAddrOfPinnedArrayElement(fmu.LentTexts[i], 0);
        }
    }

    public void SetText(Component fmu)
    {
        var given = Pointers.Span<nint>(values, count);
        for (var i = 0; i < given.Length; i++)
            fmu.Simulator.SetText(fmu.Find(References[i], VariableType.String), Marshal.PtrToStringUTF8(given[i]) ?? "");
    }

    public void GetDerivatives(Component fmu, nint orders)
    {
        var results = Pointers.Span<double>(values, count);
        for (var i = 0; i < results.Length; i++)
            results[i] = fmu.Simulator.GetOutputDerivative(fmu.Find(References[i], VariableType.Real), Pointers.Span<int>(orders, count)[i]);
    }

    public void SetDerivatives(Component fmu, nint orders)
    {
        var given = Pointers.Span<double>(values, count);
        for (var i = 0; i < given.Length; i++)
            fmu.Simulator.SetInputDerivative(fmu.Find(References[i], VariableType.Real), Pointers.Span<int>(orders, count)[i], given[i]);
    }
}
