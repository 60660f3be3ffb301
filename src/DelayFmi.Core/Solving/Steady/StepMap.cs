using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DelayFmi.Solving.Steady;

/// <summary>
/// A whole constant step as one precomputed linear map, from the states, the inputs and the arriving segments to the new
/// states and segments. It allocates nothing, and its cost does not depend on the length of a delay.
/// </summary>
internal sealed unsafe class StepMap
{
    private const int MostMemory = 32 << 20;

    private readonly double[] values;
    private readonly Dictionary<DelayLine, Ring> rings;
    private readonly Pass[] passes;
    private readonly List<(int Node, Ring Ring, int Lag, double[] Values, double[] Slopes)> readings = [];

    private StepMap(List<(Stage Stage, StageMap Map)> stages, Dictionary<DelayLine, Ring> rings, double[] values, double step, double slack)
    {
        (this.rings, this.values, Step, Slack) = (rings, values, step, slack);
        Memory = new double[rings.Values.Sum(ring => ring.Length) + 1];

        // A stage that reads another's segment of this very step has to wait for it. All others go in one pass.
        var depths = new Dictionary<DelayLine, int>();
        passes = [.. stages.GroupBy(entry =>
        {
            var depth = entry.Map.Columns.Where(column => column is { Unit: < 0, Read.Lag: 0 }).Select(column => depths[column.Read.Line] + 1).DefaultIfEmpty().Max();
            Array.ForEach(entry.Stage.Lines, line => depths[line] = depth);
            return depth;
        }).OrderBy(group => group.Key).Select(group => new Pass([.. group], rings))];

        foreach (var (line, ring) in rings)
        {
            foreach (var tap in line.Taps)
            {
                var (whole, rest) = StageProbe.Split(tap.Delay, step, slack);
                var at = ring.Basis.Shapes.ConvertAll(shape => rest == 0 ? shape.At(0, 0) : shape.At(step - rest, step - rest + slack));
                readings.Add((tap.Node, ring, rest == 0 ? whole : whole + 1, [.. at.Select(entry => entry.Value)], [.. at.Select(entry => entry.Slope)]));
            }
        }
    }

    public double Step { get; }

    public double Slack { get; }

    public double[] Memory { get; }

    /// <summary>The steps taken since <see cref="Rewind"/>.</summary>
    public long Steps { get; private set; }

    /// <returns>Null if the model has no map at this step that is worth having.</returns>
    public static StepMap? Build(Stage[] stages, double[] values, double step, double slack)
    {
        var (bases, rings, maps) = (new Dictionary<DelayLine, LineBasis>(), new Dictionary<DelayLine, Ring>(), new List<(Stage, StageMap)>());
        var used = 0L;
        if (stages.SelectMany(stage => stage.Lines).SelectMany(line => line.Taps).Any(tap => tap.Delay / step > MostMemory))
            return null;
        foreach (var stage in stages)
        {
            if (StageMap.Build(stage, bases, step, slack) is not { } map)
                return null;
            maps.Add((stage, map));
            foreach (var line in stage.Lines)
            {
                var lags = line.Taps.Select(tap => StageProbe.Split(tap.Delay, step, slack)).Max(split => split.Whole + (split.Remainder > 0 ? 1 : 0));
                rings[line] = new(line, bases[line], (int)used, lags);
                if ((used += (lags + 1L) * bases[line].Count) > MostMemory)
                    return null;
            }
        }
        return new(maps, rings, values, step, slack);
    }

    public Ring RingOf(DelayLine line) => rings[line];

    public void Rewind()
    {
        Steps = 0;
        Array.ForEach(passes, pass => pass.Rewind());
    }

    /// <summary>Takes a step, or changes nothing that counts and returns false if a number is about to overflow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryStep()
    {
        ref var signals = ref MemoryMarshal.GetArrayDataReference(values);
        ref var memory = ref MemoryMarshal.GetArrayDataReference(Memory);
        foreach (var pass in passes)
        {
            if (!pass.Compute(ref signals, ref memory))
            {
                Array.ForEach(passes, other => other.Rewind(Steps));
                return false;
            }
        }
        foreach (var pass in passes)
            pass.Commit(ref signals);
        Steps++;
        return true;
    }

    /// <summary>Puts the present value of each tap among the signals.</summary>
    public void ReadTaps()
    {
        foreach (var (node, ring, lag, weights, _) in readings)
            values[node] = Dot(weights, ring.Slot(Steps, lag));
    }

    public double Slope(int tap)
    {
        foreach (var (node, ring, lag, _, slopes) in readings)
        {
            if (node == tap)
                return Dot(slopes, ring.Slot(Steps, lag));
        }
        throw new ArgumentOutOfRangeException(nameof(tap));
    }

    private double Dot(double[] weights, int slot)
    {
        var sum = 0.0;
        for (var j = 0; j < weights.Length; j++)
            sum += weights[j] * Memory[slot + j];
        return sum;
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

    /// <summary>Stages that are computed together. The argument is their states and inputs, then the segments that they read.</summary>
    private sealed class Pass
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
            var (places, segments, width) = (gathered.Index().ToDictionary(entry => entry.Item, entry => entry.Index), new OrderedDictionary<Read, int>(), gathered.Length);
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
                    var place = column.Unit < 0 ? segments[column.Read] + column.Shape : places[stage.States.Concat(stage.Inputs).ElementAt(column.Unit)];
                    entries.AddRange(column.Gained.Select((value, i) => (Row: first + i, place, value))
                        .Concat(column.Lines.SelectMany((line, i) => line.Select((value, j) => (Row: starts[i] + j, place, value)))).Where(entry => entry.value != 0));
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
    }
}
