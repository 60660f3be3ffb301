using System.Runtime.InteropServices;

namespace DelayFmi.Runtime;

/// <summary>A saved state that the host holds: its length and its bytes, in native memory, so that it outlives its instance.</summary>
internal static unsafe class NativeState
{
    /// <summary>Stores bytes where the host's pointer says, in place of any state that is there.</summary>
    public static void Store(nint pointer, ReadOnlySpan<byte> bytes)
    {
        ref var state = ref Pointers.At<nint>(pointer);
        state = (nint)NativeMemory.Realloc((void*)state, (nuint)(sizeof(long) + bytes.Length));
        *(long*)state = bytes.Length;
        bytes.CopyTo(Bytes(state));
    }

    public static Span<byte> Bytes(nint state) => new((long*)state + 1, (int)Pointers.At<long>(state));

    public static void Free(nint pointer)
    {
        if (pointer != 0)
            NativeMemory.Free((void*)Interlocked.Exchange(ref Pointers.At<nint>(pointer), 0));
    }

    public static void Serialize(nint state, nint buffer, nuint size)
    {
        if (size < (nuint)Bytes(state).Length)
            throw new ModelException($"the buffer has {size} bytes. Give it {Bytes(state).Length}.");
        Bytes(state).CopyTo(Pointers.Span<byte>(buffer, (nuint)Bytes(state).Length));
    }

    public static void Deserialize(Component fmu, nint buffer, nuint size, nint pointer)
    {
        var bytes = Pointers.Span<byte>(buffer, size).ToArray();
        fmu.Validate(bytes);
        // Unlike in GetFMUstate, the standard does not promise that the host has set the pointer to anything.
        Pointers.At<nint>(pointer) = 0;
        Store(pointer, bytes);
    }
}
