using Microsoft.Extensions.Logging;

namespace DelayFmi.Tests.Support;

/// <summary>A logger that keeps what it is told.</summary>
internal sealed class Messages : List<string>, ILogger
{
    public bool IsEnabled(LogLevel logLevel) => true;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    ) => Add($"{logLevel}: {formatter(state, exception)}");
}
