using DelayFmi.Numerics;

namespace DelayFmi.Solving;

/// <summary>
/// The past of one signal that feeds delays. Readers cut their steps at every boundary between its pieces, and a new
/// piece is merged into the one before whenever a single polynomial fits both. That is all the discontinuity tracking
/// there is: a jump or a kink keeps its boundary for exactly as long as it is larger than the tolerance.
/// </summary>
/// <param name="tolerance">The error allowed in a stored piece, relative to the signal's peak.</param>
internal sealed class DelayLine(double tolerance)
{
    /// <summary>A polynomial can follow a kink only so far: one this much larger than the budget is not worth a fit.</summary>
    private const double HopelessKink = 100;

    /// <summary>The error that merging has put into the last piece so far.</summary>
    private double spent;

    public PieceQueue Pieces { get; } = new();

    public List<Tap> Taps { get; } = [];

    public Accuracy Accuracy { get; private set; } = new(tolerance);

    public void Append(Instant start, double length, ReadOnlySpan<double> piece)
    {
        if (Pieces.Count > 0 && TryMerge(start, length, piece))
            return;
        Pieces.Add(start, length, piece);
        spent = 0;
    }

    /// <summary>Drops the pieces that every tap passed more than <paramref name="margin"/> ago.</summary>
    public void Forget(double margin)
    {
        var oldest = Pieces.Last;
        foreach (var tap in Taps)
            oldest = Math.Min(oldest, tap.Cursor);
        while (Pieces.First < oldest && Pieces.Start(oldest) - Pieces.Start(Pieces.First + 1) >= margin)
            Pieces.First++;
    }

    /// <summary>Makes the line as it was new.</summary>
    public void Clear()
    {
        Pieces.Clear();
        Taps.ForEach(tap => tap.Cursor = 0);
        Seal();
    }

    /// <summary>Forgets how large the signal has been, and merges nothing more into its last piece.</summary>
    public void Seal() => (Accuracy, spent) = (new(Accuracy.Tolerance), double.PositiveInfinity);

    public void Transfer(StateArchive archive)
    {
        Accuracy.Transfer(archive);
        spent = archive.Transfer(spent);
        Pieces.Transfer(archive);
        foreach (var tap in Taps)
            tap.Cursor = Pieces.First + archive.TransferIndex((int)(tap.Cursor - Pieces.First), Pieces.Count - 1);
    }

    private bool TryMerge(Instant start, double length, ReadOnlySpan<double> piece)
    {
        var last = Pieces[Pieces.Last];
        var before = start - Pieces.Start(Pieces.Last);
        var budget = Accuracy.Allowance(Math.Max(Math.Abs(last[0]), Math.Abs(piece[0])), before + length) - spent;
        var jump = Math.Abs(Piece.Value(last, 1) - piece[0]);
        if (jump == 0 && last.Length == 1 && piece.Length == 1)
        {
            Pieces.ReplaceLast(before + length, piece);
            return true;
        }
        if (jump > budget)
            return false;
        var kink = Math.Abs(Piece.Slope(last, 1) / before - Piece.Slope(piece, 0) / length) * Math.Min(before, length);
        if (kink > HopelessKink * budget)
            return false;

        Span<double> values = stackalloc double[Chebyshev.NodeCount];
        Span<double> later = stackalloc double[Chebyshev.NodeCount];
        Span<double> merged = stackalloc double[Piece.Width];
        var (first, second) = (before / (before + length), length / (before + length));
        Piece.Sample(last, 0, 1 / first, values);
        Piece.Sample(piece, -before / length, 1 / second, later);
        for (var j = 0; j < values.Length - 1; j++)
            values[j] = Chebyshev.Nodes[j] <= first ? values[j] : later[j];
        values[^1] = Piece.Value(piece, 1);
        merged = merged[..Chebyshev.Fit(values, Accuracy.FreshShare * Accuracy.FreshShare * budget, merged, out var error)];
        if (!(error <= budget))
            return false;

        // The nodes of the whole can miss what happens inside a short part, so each part is checked at its own.
        error = Math.Max(Distance(merged, 0, first, last), Distance(merged, first, second, piece));
        if (!(error <= budget))
            return false;
        Pieces.ReplaceLast(before + length, merged);
        spent += error;
        Accuracy.Observe(0, values[^1] * (before + length));
        return true;
    }

    private static double Distance(ReadOnlySpan<double> whole, double offset, double scale, ReadOnlySpan<double> part)
    {
        Span<double> fitted = stackalloc double[Chebyshev.NodeCount];
        Span<double> wanted = stackalloc double[Chebyshev.NodeCount];
        Piece.Sample(whole, offset, scale, fitted);
        Piece.Sample(part, 0, 1, wanted);
        Vectors.AddScaled(fitted, -1, wanted);
        return Vectors.Peak(fitted);
    }
}
