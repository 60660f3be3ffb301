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

    /// <summary>A stage that will be smooth is waited for, up to this many times the patience: its map is then far smaller.</summary>
    private const int LongestWait = 16;

    /// <summary>The last map that was built, with how many smooth stages, or the step for which there is none.</summary>
    private (double Step, double Slack, int Smooth, StepMap? Map) built;
    private (double Step, double Slack, Dictionary<Stage, SmoothStage>? Stages) smoothness;
    private Instant since;
    private double first;
    private bool isExact;

    /// <summary>On a map, it stays as it was on entry. So it tells a restored state which stages were smooth by then.</summary>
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

        // Steps that are lost in the rounding of the time cannot be told apart.
        if (slack >= step)
        {
            Interrupt();
            return;
        }
        var wait = SmoothStages(step, slack).Values
            .Select(stage => Math.Ceiling(stage.Age / step))
            .Where(steps => steps <= LongestWait * (double)Patience)
            .DefaultIfEmpty()
            .Max();
        if (wait > equalSteps)
        {
            Patience = (long)wait;
            return;
        }

        Patience *= 2;
        var isTooRich = Array.Exists(lines, line =>
            line.Pieces.Count > LineBasis.MostCells * (2 + line.Taps.Max(tap => tap.Delay) / step) / 4);
        var map = isTooRich ? null : Prepare(step, slack);
        var blur = Math.Max(slack, resolution);
        if (map is not null && Array.TrueForAll(lines, line => map.RingOf(line).TryFill(map.Memory, now, step, blur)))
            (Map = map).Rewind();
        else
            Interrupt();
    }

    public void Interrupt() => equalSteps = 0;

    /// <summary>Gives the lines back their pieces. The taps must then seek their places.</summary>
    public void Leave(Instant now)
    {
        if (Map is not { } map)
            return;
        foreach (var line in lines)
            Ring.Unpack(line, map.RingOf(line).Basis.Shapes, map.RingOf(line).History(map.Memory, map.Steps), now, map.Slack);
        (Map, equalSteps) = (null, 0);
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

        StateArchive.Require(double.IsFinite(step) && slack >= 0 && slack < step);
        var stored = Array.ConvertAll(lines, line => TransferRing(archive, line, step));
        if (!archive.IsReading)
            return false;
        var map = Prepare(step, slack);
        var fits = map is not null
            && lines.Zip(stored).All(entry => map.RingOf(entry.First).Holds(entry.Second.Shapes, entry.Second.History));
        foreach (var (line, (shapes, history)) in lines.Zip(stored))
        {
            if (fits)
                map!.RingOf(line).Load(map.Memory, history);
            else
                Ring.Unpack(line, shapes, history, now, slack);
        }
        (Map = fits ? map : null)?.Rewind();
        equalSteps = fits ? equalSteps : 0;
        return !fits;
    }

    private (List<Segment> Shapes, double[] History) TransferRing(StateArchive archive, DelayLine line, double step)
    {
        var ring = archive.IsReading ? null : Map!.RingOf(line);
        var (shapes, history) = (ring?.Basis.Shapes ?? [], ring?.History(Map!.Memory, Map.Steps));
        line.Accuracy.Transfer(archive);
        archive.Transfer(shapes, shape => Segment.Transfer(archive, shape, step));
        var count = archive.TransferCount(history?.Length ?? 0);
        archive.Transfer(history ??= new double[count]);
        StateArchive.Require(shapes.Count > 0 && count > 0 && count % shapes.Count == 0);
        return (shapes, history);
    }

    private Dictionary<Stage, SmoothStage> SmoothStages(double step, double slack)
    {
        if (smoothness.Stages is null || smoothness.Step != step || smoothness.Slack != slack)
            smoothness = (step, slack, Smoothness.Find(stages, step, slack));
        return smoothness.Stages;
    }

    private StepMap? Prepare(double step, double slack)
    {
        var smooth = SmoothStages(step, slack)
            .Where(entry => Math.Ceiling(entry.Value.Age / step) <= equalSteps)
            .ToDictionary(entry => entry.Key, entry => entry.Value.Basis);
        if ((built.Step, built.Slack, built.Smooth) != (step, slack, smooth.Count))
            built = (step, slack, smooth.Count, StepMap.Build(stages, values, smooth, step, slack));
        return built.Map;
    }
}
