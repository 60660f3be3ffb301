namespace DelayFmi.Sweeps;

/// <summary>Makes the runs of a sweep, one at a time.</summary>
internal interface IWorker : IDisposable
{
    SweepRun Perform(int run, CancellationToken cancellation);
}
