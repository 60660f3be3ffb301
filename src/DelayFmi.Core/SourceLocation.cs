namespace DelayFmi;

/// <summary>A line of a user's file. The default value is nowhere, and line 0 is the file as a whole.</summary>
internal readonly record struct SourceLocation(string? File, int Line = 0)
{
    public override string ToString() => Line > 0 ? $"{File}:{Line}" : File ?? "";
}
