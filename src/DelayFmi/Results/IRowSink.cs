namespace DelayFmi.Results;

/// <summary>Takes the rows of a run as they come.</summary>
internal interface IRowSink
{
    /// <param name="time">The communication point.</param>
    /// <param name="values">A number for each recorded variable.</param>
    /// <param name="texts">Null for each variable but those that are strings.</param>
    void Add(double time, ReadOnlySpan<double> values, ReadOnlySpan<string?> texts);
}
