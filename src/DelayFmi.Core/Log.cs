using Microsoft.Extensions.Logging;

namespace DelayFmi;

/// <summary>Logs finished sentences. The text is always an argument, never a template, since it may hold a user's braces.</summary>
internal static partial class Log
{
    /// <summary>The log categories of an exported FMU, by status: ok, warning, error.</summary>
    public static readonly string[] Categories = ["logAll", "logStatusWarning", "logStatusError"];

    [LoggerMessage(Level = LogLevel.Warning, Message = "{Text}")]
    public static partial void Warn(this ILogger logger, string text);

    [LoggerMessage(Message = "{Instance}: {Text}")]
    public static partial void FromInstance(this ILogger logger, LogLevel level, string instance, string text);
}
