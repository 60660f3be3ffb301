namespace DelayFmi.Sampling;

/// <summary>A feedback loop around one or more continuous delays.</summary>
/// <param name="Signals">The named signals on it. A loop inside one transfer function has none.</param>
/// <param name="Delays">The lengths of its delays, in seconds.</param>
public sealed record DelayLoop(IReadOnlyList<string> Signals, IReadOnlyList<double> Delays)
{
    /// <summary>The loop in words.</summary>
    public override string ToString()
    {
        var through = Signals.Count == 0 ? "" : $"through {Wording.List(Signals)} ";
        var lengths = string.Join(", ", Delays.Select(Wording.Show));
        return $"the loop {through}around the delay{(Delays.Count == 1 ? "" : "s")} {lengths}";
    }
}
