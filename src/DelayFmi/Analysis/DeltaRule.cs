namespace DelayFmi.Analysis;

/// <summary>How a delta model steps the state equations.</summary>
public enum DeltaRule
{
    /// <summary>With the mean of the rates at both ends of the step. It is of second order.</summary>
    Trapezoidal,

    /// <summary>With the rate at the start of the step.</summary>
    ExplicitEuler,

    /// <summary>With the rate at the end of the step.</summary>
    ImplicitEuler,
}
