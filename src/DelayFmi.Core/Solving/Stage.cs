using DelayFmi.Numerics;
using DelayFmi.Solving.Elements;

namespace DelayFmi.Solving;

/// <summary>
/// States and delay lines that must advance together, because they are coupled directly or through a loop. A stage
/// crosses a step in pieces: each ends where a boundary arrives through a tap, or earlier if z needs it.
/// </summary>
internal sealed class Stage
{
    private const int Nodes = Chebyshev.NodeCount;

    /// <summary>
    /// A piece that a jump or a singular point of an element has squeezed to this share of the step is taken as it is. The share
    /// doubles while such pieces follow each other, up to the second figure, so that a sliding mode is slow but does not stall.
    /// </summary>
    private const double ShortestShare = 1e-11, LongestForcedShare = 1e-4;

    /// <summary>Below this many times its shortest delay, a piece is cheaper by the method of steps than by collocation.</summary>
    private const double WorthOvertaking = 4;

    private readonly StageEquations equations;
    private readonly TaylorSeries series;
    private readonly ExponentialTable table;
    private readonly ShortDelayLoop loop;
    private readonly NonlinearLoop? nonlinear;
    private readonly NonlinearLoop.Respond respond;
    private readonly Func<int, double> termSize;

    /// <summary>The shortest delay by which the stage feeds itself: how far it can go on what is already known.</summary>
    private readonly double reach;
    private readonly double longestDelay;

    private readonly double[] argument;
    private readonly double[] change;
    private readonly double[] values;
    private readonly double[] sizes;
    private readonly double[] pieces;
    private readonly int[] pieceTerms;
    private readonly long[] cursors;
    private double forcedShare;
    private bool isTabled;

    public Stage(StageEquations equations, int[] states, int[] inputs, Tap[] taps, DelayLine[] lines, params Element[] elements)
    {
        (this.equations, States, Inputs, Taps, Lines) = (equations, states, inputs, taps, lines);
        ShortDelayLoop.Return[] returns = [.. taps
            .Select((tap, i) => new ShortDelayLoop.Return(tap, Array.IndexOf(lines, tap.Line), inputs.Length + i))
            .Where(entry => entry.Source >= 0).OrderBy(entry => entry.Tap.Delay)];
        (series, table) = (new(equations), new(equations));
        loop = new(equations, table, returns);
        (nonlinear, respond, termSize) = (elements.Length == 0 ? null : new(equations, elements, inputs), Respond, TermSize);
        reach = returns.Length == 0 ? double.PositiveInfinity : returns[0].Tap.Delay;
        longestDelay = taps.Select(tap => tap.Delay).DefaultIfEmpty().Max();
        (argument, change, Gained) = (new double[equations.ArgumentLength], new double[states.Length], new double[states.Length]);
        (values, pieces, pieceTerms) = (new double[equations.Sources.Length * Nodes], new double[lines.Length * Piece.Width], new int[lines.Length]);
        (sizes, cursors) = (new double[states.Length + equations.Forcings], new long[taps.Length]);
    }

    private enum Outcome
    {
        Accepted,
        TooLong,
        Diverged,
    }

    public StageEquations Equations => equations;

    public int[] States { get; }

    /// <summary>The nodes that are set from outside or held between samples. They come before the taps in the forcing.</summary>
    public int[] Inputs { get; }

    public Tap[] Taps { get; }

    public DelayLine[] Lines { get; }

    /// <summary>What the states gained over the last step, with all its digits even where the states are far larger.</summary>
    public double[] Gained { get; }

    /// <summary>Advances the states in <paramref name="signals"/> and extends the lines. Stages that feed this one have gone first.</summary>
    /// <returns>How far it came before a signal overflowed, or null if it reached the end.</returns>
    public double? Advance(Signals signals, Instant start, Instant end, double resolution)
    {
        var slack = Math.Min(2 * Rounding.Slack(longestDelay + (end - start)), reach / 1024);
        var (now, suggested) = (start, double.PositiveInfinity);
        forcedShare = ShortestShare;
        Array.Clear(Gained);
        for (var i = 0; i < States.Length; i++)
            argument[i] = signals.Values[States[i]];
        for (var i = 0; i < Taps.Length; i++)
            cursors[i] = Taps[i].Cursor;
        for (var tries = 0; end - now is var remaining && remaining > 0; tries++)
        {
            if (tries == Limits.PiecesPerStep)
            {
                throw new SimulationException($"one step needs more than {Limits.PiecesPerStep} pieces, because a signal that " +
                    "feeds a delay jumps or oscillates far faster than the step. Use a shorter step, or filter that signal.");
            }
            var smooth = double.PositiveInfinity;
            foreach (var tap in Taps)
                smooth = Math.Min(smooth, tap.Seek(now, slack));
            smooth = smooth >= remaining - Math.Max(slack, resolution) ? remaining : smooth;

            var wanted = suggested < smooth - slack ? suggested : smooth;
            var (outcome, length) = nonlinear is null
                ? Try(signals, now, now - start, wanted, slack)
                : TryNonlinear(signals, now, now - start, wanted, smooth, end - start, Math.Max(slack, resolution));
            if (outcome == Outcome.Diverged)
                return now - start;
            suggested = outcome == Outcome.TooLong ? (nonlinear is null ? length / 2 : length) : length == reach ? 2 * suggested : Math.Max(suggested, 2 * length);
            if (outcome == Outcome.TooLong)
                continue;
            Vectors.AddScaled(Gained, 1, change);
            Vectors.AddScaled(argument.AsSpan(0, States.Length), 1, change);
            for (var i = 0; i < Lines.Length; i++)
                Lines[i].Append(now, length, pieces.AsSpan(i * Piece.Width, pieceTerms[i]));
            nonlinear?.Commit(signals);
            now = length == remaining ? end : now + length;
        }
        for (var i = 0; i < States.Length; i++)
            signals.Values[States[i]] = Signals.Flush(argument[i]);

        // Other stages may read the same taps over the same step.
        for (var i = 0; i < Taps.Length; i++)
            Taps[i].Cursor = cursors[i];
        return null;
    }

    /// <summary>Computes one piece of at most the wanted length, by whichever method suits it.</summary>
    private (Outcome Outcome, double Length) Try(Signals signals, Instant now, double offset, double wanted, double slack)
    {
        var overtakes = wanted >= WorthOvertaking * reach && loop.IsPromising(PowerOfTwoWithin(wanted));
        var length = overtakes || wanted <= reach + slack ? wanted : reach;

        length = ChooseMethod(length, overtakes);
        var forcingTerms = Gather(signals, now, offset, length);
        if (isTabled)
            return (TryTable(Math.ILogB(length), now, overtakes) ? Outcome.Accepted : Outcome.TooLong, length);
        series.Solve(argument, forcingTerms, length, change);
        return (TakeSeries(length), length);
    }

    /// <summary>The same with elements. For a piece that is too long, the length returned is the one to try next.</summary>
    private (Outcome Outcome, double Length) TryNonlinear(Signals signals, Instant now, double offset, double wanted, double smooth, double step, double resolution)
    {
        var shortest = Math.Max(forcedShare * step, 2 * resolution);
        var isForced = wanted < shortest;
        var length = ChooseMethod(Math.Min(isForced ? Math.Min(2 * shortest, smooth) : wanted, reach), overtakes: false);
        Gather(signals, now, offset, length);
        if (isForced)
        {
            nonlinear!.Force((now, length, resolution), argument, values, respond);
            forcedShare = Math.Min(2 * forcedShare, LongestForcedShare);
            TakeNodes(length);
            return (MeasureSizes() ? Outcome.Accepted : Outcome.Diverged, length);
        }
        if (nonlinear!.TrySolve((now, length, resolution), argument, values, respond, termSize) is { } shorter)
            return (Outcome.TooLong, Math.Min(shorter, length - resolution));
        if (!TakeNodes(length))
            return (Outcome.TooLong, length / 2);
        forcedShare = length > 1000 * shortest ? ShortestShare : forcedShare;
        return (Outcome.Accepted, length);
    }

    /// <summary>Chooses between a series and a table, and returns the longest length that the choice allows.</summary>
    private double ChooseMethod(double length, bool overtakes)
    {
        // A table costs n² for each piece and n³ once, so a large sparse stage rather takes a few pieces more.
        isTabled = overtakes || length > series.Reach * Math.Max(1, States.Length / 4);
        return isTabled ? PowerOfTwoWithin(length) : Math.Min(length, series.Reach);
    }

    private void Respond(double length)
    {
        if (isTabled)
        {
            table.Sample(Math.ILogB(length), argument, values);
            table.Change(Math.ILogB(length), argument, change);
        }
        else
        {
            series.Solve(argument, Piece.Width, length, change);
            for (var i = 0; i < equations.Sources.Length; i++)
                Piece.Sample(series.Source(i), 0, 1, values.AsSpan(i * Nodes, Nodes));
        }
        MeasureSizes();
    }

    private int Gather(Signals signals, Instant now, double offset, double length)
    {
        argument.AsSpan(States.Length).Clear();
        var most = 1;
        for (var f = 0; f < equations.Forcings; f++)
        {
            var piece = equations.Forcing(argument, f);
            most = Math.Max(most, f < Inputs.Length ? signals.Read(Inputs[f], offset, length, piece) : Taps[f - Inputs.Length].Read(now, length, piece));
        }
        return most;
    }

    private Outcome TakeSeries(double length)
    {
        if (!MeasureSizes())
            return Outcome.Diverged;
        for (var i = 0; i < Lines.Length; i++)
        {
            var source = series.Source(i);
            var last = Piece.Value(source, 1);
            var size = Vectors.Peak([source[0], Piece.Value(source, 0.5), last]);
            if (!(size < Signals.Overflow))
                return Outcome.Diverged;
            Lines[i].Accuracy.Observe(size, last * length);
            Lines[i].Accuracy.ObserveTerms(TermSize(i));
            if ((pieceTerms[i] = Chebyshev.Economize(source, Lines[i].Accuracy.Budget(size, length))) > Piece.Width)
                return Outcome.TooLong;
            source[..pieceTerms[i]].CopyTo(pieces.AsSpan(i * Piece.Width));
        }
        return Outcome.Accepted;
    }

    /// <summary>An overflow here only shortens the piece, until a series tells whether and when the signal really overflows.</summary>
    private bool TryTable(int level, Instant now, bool overtakes)
    {
        if (!overtakes)
            table.Sample(level, argument, values);
        else if (!loop.TrySolve(level, now, argument, values))
            return false;
        table.Change(level, argument, change);
        return TakeNodes(Math.ScaleB(1, level));
    }

    /// <summary>Makes the lines' pieces from their values at the nodes, and returns whether all are accurate enough.</summary>
    private bool TakeNodes(double length)
    {
        if (!MeasureSizes() || !(Vectors.Peak(values) < Signals.Overflow))
            return false;
        var isAccurate = true;
        for (var i = 0; i < Lines.Length; i++)
        {
            var source = values.AsSpan(i * Nodes, Nodes);
            var piece = pieces.AsSpan(i * Piece.Width, Piece.Width);
            var (size, accuracy) = (Vectors.Peak(source), Lines[i].Accuracy);
            accuracy.Observe(size, source[^1] * length);
            accuracy.ObserveTerms(TermSize(i));
            var budget = accuracy.Budget(size, length);
            pieceTerms[i] = Chebyshev.Fit(source, budget, piece, out var error);
            isAccurate = isAccurate && error <= budget && (!isTabled || table.EarlyError(Math.ILogB(length), argument, i, piece[..pieceTerms[i]]) <= 4 * budget);
        }
        return isAccurate;
    }

    /// <summary>Notes the size of each forcing, and of each state at the end of the piece, and returns whether all are still in range.</summary>
    private bool MeasureSizes()
    {
        for (var i = 0; i < States.Length; i++)
            sizes[i] = Math.Abs(argument[i] + change[i]);
        for (var f = 0; f < equations.Forcings; f++)
        {
            var piece = equations.Forcing(argument, f);
            sizes[States.Length + f] = Math.Abs(piece[0]) + Math.Abs(piece[1]);
        }
        return Vectors.Peak(sizes) < Signals.Overflow;
    }

    private double TermSize(int source)
    {
        var size = 0.0;
        foreach (var (index, gain) in equations.Sources[source])
            size += Math.Abs(gain) * sizes[index];
        return size;
    }

    private static double PowerOfTwoWithin(double length) => Math.ScaleB(1, Math.ILogB(length));
}
