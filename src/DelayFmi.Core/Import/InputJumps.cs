using System.Runtime.InteropServices;
using DelayFmi.Solving;

namespace DelayFmi.Import;

/// <summary>
/// How an instance's real inputs have jumped since its last step. FMI 2.0 does not provide for reading an output between
/// setting an input and stepping, which feedthrough needs. In Dymola's FMUs such a read clears the note that the input has
/// jumped, and the integrator then runs over the jump unawares. Making the jump again just before the step restores the note.
/// </summary>
internal sealed class InputJumps
{
    private readonly List<Jump> jumps = [];
    private bool wasSet;
    private bool wasReadSince;

    /// <summary>The jumps that a read may have hidden from the FMU.</summary>
    public ReadOnlySpan<Jump> Hidden => wasReadSince ? CollectionsMarshal.AsSpan(jumps) : [];

    public void NoteRead() => wasReadSince = wasSet;

    public void NoteSet(uint reference, double start, double value)
    {
        wasSet = true;
        foreach (ref var jump in CollectionsMarshal.AsSpan(jumps))
        {
            if (jump.Reference == reference)
            {
                jump = jump with { To = value };
                return;
            }
        }
        jumps.Add(new(reference, start, value));
    }

    /// <summary>Notes that the FMU has taken in its present inputs, by a step or by the end of its initialization.</summary>
    public void Settle()
    {
        foreach (ref var jump in CollectionsMarshal.AsSpan(jumps))
            jump = jump with { From = jump.To };
        (wasSet, wasReadSince) = (false, false);
    }

    public void Clear() => jumps.Clear();

    public void CopyFrom(InputJumps other)
    {
        jumps.Clear();
        jumps.AddRange(other.jumps);
        (wasSet, wasReadSince) = (other.wasSet, other.wasReadSince);
    }

    public void Transfer(StateArchive archive)
    {
        (wasSet, wasReadSince) = (archive.Transfer(wasSet), archive.Transfer(wasReadSince));
        archive.Transfer(
            jumps,
            jump => new((uint)archive.Transfer((long)jump.Reference), archive.Transfer(jump.From), archive.Transfer(jump.To))
        );
    }

    internal readonly record struct Jump(uint Reference, double From, double To);
}
