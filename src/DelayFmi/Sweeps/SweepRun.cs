using System.Text.Json.Serialization;

namespace DelayFmi.Sweeps;

/// <summary>How a run of a sweep ended.</summary>
public enum RunStatus
{
    /// <summary>It has its measures.</summary>
    Ok,

    /// <summary>A signal overflowed, passed the limit, or was still growing at the end.</summary>
    Diverged,

    /// <summary>The model refused these values, such as a negative delay.</summary>
    Invalid,

    /// <summary>It started, but could not go on.</summary>
    Failed,

    /// <summary>Native code ended its process.</summary>
    Crashed,

    /// <summary>Native code did not return.</summary>
    Hung,
}

/// <summary>A signal to measure, and what it should follow.</summary>
/// <param name="Signal">Any numeric variable of the model.</param>
/// <param name="Reference">Another variable, or a number. Without one, the signal is measured against its own final value.</param>
public sealed record Measured(string Signal, string? Reference = null);

/// <summary>
/// The measures of one signal. The error is the reference less the signal. The step is from the signal's value before the
/// reference's last move, or at the start if that never moves, to the reference's final value.
/// </summary>
/// <param name="Iae">The integral of the absolute error.</param>
/// <param name="Ise">The integral of the squared error.</param>
/// <param name="Overshoot">How far it passes the last reference, in percent of the step. Null without a step.</param>
/// <param name="SettlingTime">From the reference's last move until the signal stays in the band. Null if it ends outside.</param>
/// <param name="Peak">Its largest magnitude.</param>
/// <param name="Final">Its last value.</param>
public sealed record Measures(double Iae, double Ise, double? Overshoot, double? SettlingTime, double Peak, double Final);

/// <summary>One run of a sweep.</summary>
/// <param name="Run">Its number, from 0.</param>
/// <param name="Values">Those of the varied parameters, in their order.</param>
/// <param name="Status">How it ended.</param>
/// <param name="Measures">One for each measured signal if the status is <see cref="RunStatus.Ok"/>, and none otherwise.</param>
/// <param name="Message">Why it ended badly, or else its first warning.</param>
public sealed record SweepRun(
    int Run,
    IReadOnlyList<double> Values,
    RunStatus Status,
    IReadOnlyList<Measures> Measures,
    string? Message = null
)
{
    [JsonInclude]
    internal Sketch? Sketch { get; init; }
}

/// <summary>The measured signals at a few evenly spaced times, for the envelope.</summary>
internal sealed record Sketch(double Start, double Step, float[][] Signals);
