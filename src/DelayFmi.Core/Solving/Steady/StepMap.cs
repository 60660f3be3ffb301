using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DelayFmi.Solving.Steady;

/// <summary>
/// A whole constant step as one precomputed linear map, from the states, the inputs and the arriving segments to the new
/// states and segments. It allocates nothing, and its cost does not depend on the length of a delay.
/// </summary>
internal sealed class StepMap
{
    private const int MostMemory = 32 << 20;

    private readonly double[] values;
    private readonly Dictionary<DelayLine, Ring> rings;
    private readonly Pass[] passes;
    private readonly Reading[] readings;

    /// <summary>The step whose tap values stand among the signals, or −1.</summary>
    private long readAt = -1;

    private StepMap(
        List<(Stage Stage, StageMap Map)> stages,
        Dictionary<DelayLine, Ring> rings,
        double[] values,
        double step,
        double slack
    )
    {
        (this.rings, this.values, Step, Slack) = (rings, values, step, slack);
        Memory = new double[rings.Values.Sum(ring => ring.Length) + 1];

        // A stage that reads another's segment of this very step has to wait for it. All others go in one pass.
        var depths = new Dictionary<DelayLine, int>();
        passes =
        [
            .. stages
                .GroupBy(entry =>
                {
                    var depth = entry
                        .Map.Columns.Where(column => column is { Unit: < 0, Read.Lag: 0 })
                        .Select(column => depths[column.Read.Line] + 1)
                        .DefaultIfEmpty()
                        .Max();
                    Array.ForEach(entry.Stage.Lines, line => depths[line] = depth);
                    return depth;
                })
                .OrderBy(group => group.Key)
                .Select(group => new Pass([.. group], rings)),
        ];

        readings = [.. rings.Values.SelectMany(ring => ring.Line.Taps.Select(tap => new Reading(tap, ring, step, slack)))];
    }

    public double Step { get; }

    public double Slack { get; }

    public double[] Memory { get; }

    /// <summary>The steps taken since <see cref="Rewind"/>.</summary>
    public long Steps { get; private set; }

    /// <returns>Null if the model has no map at this step that is worth having.</returns>
    public static StepMap? Build(Stage[] stages, double[] values, double step, double slack)
    {
        var (bases, rings, maps) = (
            new Dictionary<DelayLine, LineBasis>(),
            new Dictionary<DelayLine, Ring>(),
            new List<(Stage, StageMap)>()
        );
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
                var lags = line
                    .Taps.Select(tap => StageProbe.Split(tap.Delay, step, slack))
                    .Max(split => split.Whole + (split.Remainder > 0 ? 1 : 0));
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
        (Steps, readAt) = (0, -1);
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
        if (readAt == Steps)
            return;
        foreach (var reading in readings)
        {
            // Moving on by one slot saves a division.
            reading.Slot =
                readAt >= 0 && readAt == Steps - 1 ? reading.Ring.After(reading.Slot) : reading.Ring.Slot(Steps, reading.Lag);
            values[reading.Node] = Dot(reading.Values, reading.Slot);
        }
        readAt = Steps;
    }

    public double Slope(int tap)
    {
        ReadTaps();
        var i = 0;
        while (readings[i].Node != tap)
            i++;
        return Dot(readings[i].Slopes, readings[i].Slot);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Dot(double[] weights, int slot)
    {
        var sum = 0.0;
        for (var j = 0; j < weights.Length; j++)
            sum += weights[j] * Memory[slot + j];
        return sum;
    }

    /// <summary>Where a tap reads at a communication point: a segment, and each shape's value and slope there.</summary>
    private sealed class Reading
    {
        public Reading(Tap tap, Ring ring, double step, double slack)
        {
            var (whole, rest) = StageProbe.Split(tap.Delay, step, slack);
            var at = ring.Basis.Shapes.ConvertAll(shape =>
                rest == 0 ? shape.At(0, 0) : shape.At(step - rest, step - rest + slack)
            );
            (Node, Ring, Lag) = (tap.Node, ring, rest == 0 ? whole : whole + 1);
            (Values, Slopes) = ([.. at.Select(entry => entry.Value)], [.. at.Select(entry => entry.Slope)]);
        }

        public int Node { get; }

        public Ring Ring { get; }

        public int Lag { get; }

        public double[] Values { get; }

        public double[] Slopes { get; }

        public int Slot { get; set; }
    }
}
