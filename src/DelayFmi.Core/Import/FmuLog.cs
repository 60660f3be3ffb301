using System.Collections.Concurrent;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using DelayFmi.Fmi;
using Microsoft.Extensions.Logging;

namespace DelayFmi.Import;

/// <summary>Takes the messages of one imported instance to an <see cref="ILogger"/>.</summary>
internal sealed unsafe partial class FmuLog : IDisposable
{
    /// <summary>By the number that an instance gets as its environment. Some FMUs pass back another, so it is no pointer.</summary>
    private static readonly ConcurrentDictionary<nint, FmuLog> Open = [];
    private static int opened;

    private readonly ModelDescription description;
    private readonly ILogger logger;

    public FmuLog(string name, ModelDescription description, ILogger logger)
    {
        (Name, this.description, this.logger) = (name, description, logger);
        Open[Environment] = this;
    }

    public static nint Fmi2Logger =>
        (nint)
            (delegate* unmanaged<
                nint,
                nint,
                Status,
                nint,
                nint,
                long,
                long,
                long,
                long,
                long,
                long,
                long,
                long,
                long,
                long,
                long,
                long,
                long,
                long,
                long,
                long,
                double,
                double,
                double,
                double,
                double,
                double,
                double,
                double,
                void>)
                &Receive;

    public static nint Fmi3Logger => (nint)(delegate* unmanaged<nint, Status, nint, nint, void>)&ReceiveText;

    public string Name { get; }

    public nint Environment { get; } = Interlocked.Increment(ref opened);

    public bool WantsDebug => logger.IsEnabled(LogLevel.Debug);

    /// <summary>The last message that came with a failure, to be quoted in the exception.</summary>
    public string? LastError { get; set; }

    public void Dispose() => Open.TryRemove(Environment, out _);

    [UnmanagedCallersOnly]
    private static void Receive(
        nint environment,
        nint instance,
        Status status,
        nint _,
        nint message,
        long w0,
        long w1,
        long w2,
        long w3,
        long w4,
        long w5,
        long w6,
        long w7,
        long w8,
        long w9,
        long w10,
        long w11,
        long w12,
        long w13,
        long w14,
        long w15,
        double f0,
        double f1,
        double f2,
        double f3,
        double f4,
        double f5,
        double f6,
        double f7
    )
    {
        try
        {
            var log = Open.GetValueOrDefault(environment)
                ?? Open.Values.FirstOrDefault(open => open.Name == Marshal.PtrToStringUTF8(instance));
            log?.Write(
                status,
                log.NameVariables(
                    Printf.Format(
                        Marshal.PtrToStringUTF8(message) ?? "",
                        new(
                            [w0, w1, w2, w3, w4, w5, w6, w7, w8, w9, w10, w11, w12, w13, w14, w15],
                            [f0, f1, f2, f3, f4, f5, f6, f7]
                        )
                    )
                )
            );
        }
        catch (Exception)
        {
            // An exception from the user's logger cannot unwind through the FMU's frames: it would end the process.
        }
    }

    [UnmanagedCallersOnly]
    private static void ReceiveText(nint environment, Status status, nint _, nint message)
    {
        try
        {
            Open.GetValueOrDefault(environment)?.Write(status, Marshal.PtrToStringUTF8(message) ?? "");
        }
        catch (Exception)
        {
            // As in Receive.
        }
    }

    [GeneratedRegex("##|#([ribs])([0-9]{1,10})#")]
    private static partial Regex VariableReference();

    private void Write(Status status, string message)
    {
        message = message.TrimEnd();
        if (status >= Status.Discard)
            LastError = message;
        var level = status switch
        {
            Status.Ok => LogLevel.Information,
            Status.Warning or Status.Discard => LogLevel.Warning,
            _ => LogLevel.Error,
        };
        if (logger.IsEnabled(level))
            logger.FromInstance(level, Name, message);
    }

    /// <summary>FMI 2.0 writes a variable as #r12#: its type's letter and its value reference.</summary>
    private string NameVariables(string message) =>
        VariableReference()
            .Replace(message, match =>
                match.Value == "##"
                    ? "#"
                    : description
                        .Variables.FirstOrDefault(variable =>
                            "ribis"[(int)variable.Type] == match.Groups[1].Value[0]
                            && variable.ValueReference == long.Parse(match.Groups[2].Value, CultureInfo.InvariantCulture)
                        )
                        ?.Name
                        ?? match.Value
            );
}
