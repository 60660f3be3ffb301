namespace DelayFmi.Sweeps;

/// <summary>
/// Random numbers that are functions of their place, from SplitMix64's mixing function.
/// Stored sweeps rely on them staying as they are.
/// </summary>
internal static class Chance
{
    /// <summary>Uniform, above 0 and below 1.</summary>
    public static double Of(long seed, string stream, int place)
    {
        var state = stream.Aggregate(Mix((ulong)seed), (sofar, letter) => Mix(sofar ^ letter));
        return Math.ScaleB((Mix(state ^ (ulong)place) >> 12) + 0.5, -52);
    }

    private static ulong Mix(ulong state)
    {
        state += 0x9E3779B97F4A7C15;
        state = (state ^ (state >> 30)) * 0xBF58476D1CE4E5B9;
        state = (state ^ (state >> 27)) * 0x94D049BB133111EB;
        return state ^ (state >> 31);
    }
}
