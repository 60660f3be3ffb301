namespace DelayFmi;

/// <summary>
/// A new value for a tunable parameter, from a time on. A change between two communication points cuts that step.
/// </summary>
/// <param name="Time">When.</param>
/// <param name="Name">Which parameter.</param>
/// <param name="Value">Its value; 1 or 0 for a flag.</param>
public sealed record ParameterChange(double Time, string Name, double Value);
