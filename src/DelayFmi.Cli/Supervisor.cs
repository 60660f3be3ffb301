using System.Diagnostics;
using System.Runtime.InteropServices;

namespace DelayFmi.Cli;

/// <summary>
/// Runs the present command again in a child process, because foreign code can end a process without warning. The parent
/// then still has a message, the right exit code, and a temporary folder to remove.
/// </summary>
internal static class Supervisor
{
    /// <summary>Set in the child: the file that it creates when it has ended in an orderly way.</summary>
    private const string Variable = "DELAYFMI_SUPERVISED";

    private const int Terminate = 15;

    public static bool IsChild => Environment.GetEnvironmentVariable(Variable) is not null;

    /// <summary>Sends what native code prints to standard error, away from the results. The terminal has its own copy of standard output.</summary>
    public static void DivertNativeOutput()
    {
        if (!OperatingSystem.IsWindows())
            _ = Duplicate(from: 2, to: 1);
    }

    public static void ReportEnd()
    {
        if (Environment.GetEnvironmentVariable(Variable) is { } path && Directory.Exists(Path.GetDirectoryName(path)))
            File.WriteAllBytes(path, []);
    }

    /// <param name="terminal">The parent's terminal, whose streams the child inherits.</param>
    /// <param name="subject">What to blame for a crash.</param>
    /// <returns>The child's exit code.</returns>
    public static int Rerun(Terminal terminal, string subject)
    {
        var folder = Directory.CreateTempSubdirectory("delayfmi-").FullName;
        try
        {
            var (arguments, ended) = (Environment.GetCommandLineArgs(), Path.Join(folder, "ended"));
            var start = new ProcessStartInfo(
                Environment.ProcessPath!,
                Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet" ? arguments : arguments[1..]
            );
            (start.Environment[Variable], start.Environment["TMPDIR"], start.Environment["TMP"]) = (ended, folder, folder);
            using var child = Process.Start(start)!;
            Terminal.Shield(() => Wait(child, terminal.Interrupted));
            if (!File.Exists(ended))
                terminal.Interrupted.ThrowIfCancellationRequested();
            return File.Exists(ended)
                ? child.ExitCode
                : throw new SimulationException(
                    $"native code in {subject} ended the process (exit code {child.ExitCode}). The rows so far are kept. "
                        + "Try a shorter step or other inputs, and tell the FMU's maker."
                );
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static void Wait(Process child, CancellationToken interrupted)
    {
        var grace = TimeSpan.FromSeconds(3);
        using var passOn = interrupted.Register(() =>
        {
            // A terminal's Ctrl-C reaches the child by itself, but a signal to this process alone does not. A plant may also hang.
            if (!OperatingSystem.IsWindows())
                _ = Kill(child.Id, Terminate);
            if (!child.WaitForExit(grace))
                child.Kill();
        });
        child.WaitForExit();
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int process, int signal);

    [DllImport("libc", EntryPoint = "dup2")]
    private static extern int Duplicate(int from, int to);
}
