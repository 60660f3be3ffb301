namespace DelayFmi.Analysis;

/// <summary>Sizes past which an analysis is refused. docs/analysis.md lists them.</summary>
internal static class AnalysisLimits
{
    /// <summary>Poles of one loop, both conjugates counted.</summary>
    public const int Poles = 2000;

    /// <summary>States and delays of one loop.</summary>
    public const int LoopSize = 600;

    /// <summary>Poles of a delta model that are not at z = 0.</summary>
    public const int DeltaPoles = 8000;

    public const int DeltaOrder = 1_000_000;
    public const int OperatorOrder = 5000;
    public const int Points = 1_000_000;
}
