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
}
