namespace DelayFmi.Solving.Steady;

/// <summary>
/// Watches the steps, and moves the delay lines onto a <see cref="StepMap"/> once enough of them have been equal, and back
/// when one is not. Each move doubles its patience, so a host that keeps changing its mind pays for few of them.
/// </summary>
/// <param name="stages">The stages, in order.</param>
/// <param name="lines">Their lines.</param>
/// <param name="values">The signals.</param>
internal sealed class SteadyPath(Stage[] stages, DelayLine[] lines, double[] values)
{
    /// <summary>About what building a small map costs, in steps of the general path.</summary>
    private const int FirstPatience = 1000;

    /// <summary>The last map that was built, or the step for which there is none.</summary>
    private (double Step, double Slack, StepMap? Map) built;
    private Instant since;
    private double first;
    private bool isExact;
    private long equalSteps;

    /// <summary>The map that holds the lines now; null while they hold themselves.</summary>
    public StepMap? Map { get; private set; }

    /// <summary>How many equal steps it waits for. The map of a large stage costs more.</summary>
    public long Patience { get; set; } =
        FirstPatience * Math.Max(1, stages.Select(stage => stage.States.Length).DefaultIfEmpty().Max() / 16);

    /// <summary>Takes note of a step on the general path, which has just ended.</summary>
    public void Note(Instant now, double length, double resolution)
    {
        if (equalSteps == 0 || Math.Abs(length - first) > resolution)
            (since, first, isExact, equalSteps) = (now + -length, length, true, 0);
        isExact &= length == first;
        if (++equalSteps >= Patience)
            TryEnter(now, resolution);
    }

    private void TryEnter(Instant now, double resolution)
    {
        // Steps that differ by rounding are best known by their mean.
        var (step, slack) = isExact ? (first, 8 * Numerics.Rounding.Slack(first)) : ((now - since) / equalSteps, resolution);
        var map = Array.Exists(lines, line =>
            line.Pieces.Count > LineBasis.MostCells * (2 + line.Taps.Max(tap => tap.Delay) / step) / 4
        )
            ? null
            : Prepare(step, slack);
        if (
            map is not null
            && Array.TrueForAll(lines, line => map.RingOf(line).TryFill(map.Memory, now, step, Math.Max(slack, resolution)))
        )
            (Map = map).Rewind();
        (Patience, equalSteps) = (2 * Patience, 0);
    }

    public void Interrupt() => equalSteps = 0;

    /// <summary>Gives the lines back their pieces. The taps must then seek their places.</summary>
    public void Leave(Instant now)
    {
        if (Map is not { } map)
            return;
        foreach (var line in lines)
            Ring.Unpack(line, map.RingOf(line).Basis.Shapes, map.RingOf(line).History(map.Memory, map.Steps), now, map.Slack);
        Map = null;
    }

    /// <summary>
    /// Transfers the lines, in whichever form they are. The shapes go with their coefficients: where this build finds the
    /// same ones it goes on bit for bit, and anywhere else it unpacks them into pieces.
    /// </summary>
    /// <returns>Whether the lines were unpacked, so that the taps must seek their places.</returns>
    public bool Transfer(StateArchive archive, Instant now)
    {
        (since, first, isExact) = (archive.Transfer(since), archive.Transfer(first), archive.Transfer(isExact));
        (equalSteps, Patience) = (archive.Transfer(equalSteps), archive.Transfer(Patience));
        var (step, slack) = (archive.Transfer(Map?.Step ?? 0), archive.Transfer(Map?.Slack ?? 0));
        if (step == 0)
        {
            Array.ForEach(lines, line => line.Transfer(archive));
            Map = null;
            return false;
        }

        StateArchive.Require(step > 0 && double.IsFinite(step));
        var stored = Array.ConvertAll(lines, line => TransferRing(archive, line));
        if (!archive.IsReading)
            return false;
        var map = Prepare(step, slack);
        var fits =
            map is not null
            && lines
                .Zip(stored)
                .All(entry =>
                    map.RingOf(entry.First) is var ring
                    && ring.Length == entry.Second.History.Length + ring.Basis.Count
                    && ring.Basis.Count == entry.Second.Shapes.Count
                    && ring.Basis.Shapes.Zip(entry.Second.Shapes).All(pair => pair.First.HasSameBits(pair.Second))
                );
        foreach (var (line, (shapes, history)) in lines.Zip(stored))
        {
            if (fits)
                map!.RingOf(line).Load(map.Memory, history);
            else
                Ring.Unpack(line, shapes, history, now, slack);
        }
        (Map = fits ? map : null)?.Rewind();
        return !fits;
    }

    private (List<Segment> Shapes, double[] History) TransferRing(StateArchive archive, DelayLine line)
    {
        var ring = archive.IsReading ? null : Map!.RingOf(line);
        var (shapes, history) = (ring?.Basis.Shapes ?? [], ring?.History(Map!.Memory, Map.Steps));
        line.Accuracy.Transfer(archive);
        archive.Transfer(shapes, shape => Segment.Transfer(archive, shape));
        var count = archive.TransferCount(history?.Length ?? 0);
        archive.Transfer(history ??= new double[count]);
        StateArchive.Require(shapes.Count > 0 && count > 0 && count % shapes.Count == 0);
        return (shapes, history);
    }

    private StepMap? Prepare(double step, double slack)
    {
        if (built.Step != step || built.Slack != slack)
            built = (step, slack, StepMap.Build(stages, values, step, slack));
        return built.Map;
    }
}
