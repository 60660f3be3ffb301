namespace DelayFmi.Fmi;

/// <summary>What an FMI function returns.</summary>
internal enum Status
{
    Ok,
    Warning,
    Discard,
    Error,
    Fatal,
    Pending,
}
