namespace DelayFmi.Tests.Support;

internal static class Allocation
{
    /// <summary>Checks that a step allocates nothing once it has run for a while.</summary>
    public static void AssertNone(Action<int> step)
    {
        const int Steps = 10_000;
        for (var k = 0; k < Steps; k++)
            step(k);
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var k = Steps; k < 2 * Steps; k++)
            step(k);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }
}
