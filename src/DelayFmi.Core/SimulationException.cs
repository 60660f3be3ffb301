namespace DelayFmi;

/// <summary>A run that started could not go on: it diverged, or an FMU refused a call.</summary>
public sealed class SimulationException : Exception
{
    internal SimulationException(string message, Exception? inner = null)
        : base(message, inner)
    {
    }
}
