namespace DelayFmi;

/// <summary>Sizes well above real use, past which a request is refused. docs/numerics.md lists them.</summary>
internal static class Limits
{
    public const int Order = 2000;
    public const int Delays = 10_000;
    public const int Nesting = 100;
    public const int ExpressionParts = 4000;
    public const int IncludedModels = 2000;
    public const int DelaySamples = 20_000_000;
    public const int HistoryPieces = 10_000_000;
    public const int PiecesPerStep = 20_000_000;
    public const long ModelFileBytes = 16L << 20;
    public const long UnpackedBytes = 2L << 30;
}
