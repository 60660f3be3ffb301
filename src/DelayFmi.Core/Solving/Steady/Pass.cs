using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DelayFmi.Solving.Steady;

/// <summary>Stages that are computed together. The argument is their states and inputs, then the segments that they read.</summary>
internal sealed unsafe class Pass
{
    private readonly int[] gathered;
    private readonly Cursor[] reads;
    private readonly Cursor[] writes;

    /// <summary>Each state's node and its row in the result. A stage's rows stay together, so that its panels are dense.</summary>
    private readonly (int Node, int Row)[] states;
    private readonly int[] writtenRows;
    private readonly StepKernel kernel;

    public Pass(List<(Stage Stage, StageMap Map)> stages, Dictionary<DelayLine, Ring> rings)
    {
        gathered = [.. stages.SelectMany(entry => entry.Stage.States.Concat(entry.Stage.Inputs)).Distinct()];
        var (places, segments, width) = (
            gathered.Index().ToDictionary(entry => entry.Item, entry => entry.Index),
            new OrderedDictionary<Read, int>(),
            gathered.Length
        );
        var (entries, stateRows, lineRows, rows) = (new List<(int, int, double)>(), new List<(int, int)>(), new List<int>(), 0);
        foreach (var (stage, map) in stages)
        {
            var first = rows;
            stateRows.AddRange(stage.States.Select(node => (node, rows++)));
            int[] starts = [.. stage.Lines.Select(line => (rows += rings[line].Basis.Count) - rings[line].Basis.Count)];
            lineRows.AddRange(starts);
            foreach (var column in map.Columns)
            {
                if (column.Unit < 0 && segments.TryAdd(column.Read, width))
                    width += rings[column.Read.Line].Basis.Count;
                var place =
                    column.Unit < 0
                        ? segments[column.Read] + column.Shape
                        : places[stage.States.Concat(stage.Inputs).ElementAt(column.Unit)];
                entries.AddRange(
                    column
                        .Gained.Select((value, i) => (Row: first + i, place, value))
                        .Concat(
                            column.Lines.SelectMany((line, i) => line.Select((value, j) => (Row: starts[i] + j, place, value)))
                        )
                        .Where(entry => entry.value != 0)
                );
            }
        }
        (states, writtenRows, kernel) = ([.. stateRows], [.. lineRows], new(entries, rows, width));
        reads = [.. segments.Keys.Select(read => new Cursor(rings[read.Line], read.Lag))];
        writes = [.. stages.SelectMany(entry => entry.Stage.Lines).Select(line => new Cursor(rings[line], 0))];
    }

    public void Rewind(long steps = 0)
    {
        foreach (ref var cursor in reads.AsSpan())
            cursor.Rewind(steps);
        foreach (ref var cursor in writes.AsSpan())
            cursor.Rewind(steps);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Compute(ref double signals, ref double memory)
    {
        var argument = kernel.Argument;
        foreach (var node in gathered)
            *argument++ = Unsafe.Add(ref signals, node);
        foreach (ref var read in reads.AsSpan())
        {
            Copy(ref Unsafe.Add(ref memory, read.Next()), ref *argument, read.Count);
            argument += read.Count;
        }
        if (!kernel.Multiply())
            return false;
        for (var i = 0; i < writes.Length; i++)
            Copy(ref kernel.Result[writtenRows[i]], ref Unsafe.Add(ref memory, writes[i].Next()), writes[i].Count);
        return true;
    }

    /// <summary>The map gives what the states gain, not their new values: a slow mode would lose its digits beside the 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Commit(ref double signals)
    {
        var gained = kernel.Result;
        foreach (var (node, row) in states)
            Unsafe.Add(ref signals, node) += gained[row];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Copy(ref double from, ref double to, int count)
    {
        if (count == 1)
            to = from;
        else
            MemoryMarshal.CreateSpan(ref from, count).CopyTo(MemoryMarshal.CreateSpan(ref to, count));
    }

    /// <summary>A place in a ring that moves on by one segment at each step.</summary>
    private struct Cursor(Ring ring, int lag)
    {
        public readonly int Count = ring.Basis.Count;
        private readonly int start = ring.Offset;
        private readonly int end = ring.Offset + ring.Length;
        private int slot;

        public void Rewind(long steps) => slot = ring.Slot(steps, lag);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Next()
        {
            var present = slot;
            slot = present + Count == end ? start : present + Count;
            return present;
        }
    }
}
