using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;
using DelayFmi.Sweeps;

namespace DelayFmi.Cli.Commands.Sweeps;

/// <summary>Makes runs in a child process, which is replaced when native code ends it or does not return.</summary>
/// <param name="sweep">What the child is given the arguments of.</param>
/// <param name="arguments">The command line that makes a <see cref="WorkerLoop"/> of this sweep.</param>
/// <param name="timeout">How long a run may go without finishing a step.</param>
internal sealed class WorkerProcess(Sweep sweep, IEnumerable<string> arguments, TimeSpan timeout) : IWorker
{
    /// <summary>A signal to the whole group of processes can end the child just before this process hears of it.</summary>
    private static readonly TimeSpan SignalLag = TimeSpan.FromMilliseconds(100);

    private Child? child;

    public SweepRun Perform(int run, CancellationToken cancellation)
    {
        // An earlier run may have damaged the process, so a run takes the blame only in a fresh one.
        var isFresh = child is null;
        child ??= Start(cancellation);
        child.Send(run);
        string? reply;
        bool isAlive;
        do isAlive = child.Replies.TryTake(out reply, (int)(timeout + WorkerLoop.Pulse).TotalMilliseconds, cancellation);
        while (reply == WorkerLoop.Alive);
        if (isAlive)
            return JsonSerializer.Deserialize<SweepRun>(reply!, Journal.Json)!;

        var hangs = !child.Replies.IsCompleted;
        var ending = End(cancellation);
        return !isFresh
            ? Perform(run, cancellation)
            : new(
                run,
                sweep.ValuesOf(run),
                hangs ? RunStatus.Hung : RunStatus.Crashed,
                [],
                hangs
                    ? $"native code did not finish a step in {timeout.TotalSeconds.Show()} s. If it is only slow, raise --timeout."
                    : $"native code ended the process with {ending}"
            );
    }

    public void Dispose()
    {
        child?.Dispose();
        child = null;
    }

    private Child Start(CancellationToken cancellation)
    {
        child = new(arguments);
        return child.Replies.TryTake(out _, Timeout.Infinite, cancellation)
            ? child
            : throw new SimulationException($"a worker process did not start: it ended with {End(cancellation)}");
    }

    private string End(CancellationToken cancellation)
    {
        var ending = child!.Stop();
        Dispose();
        cancellation.WaitHandle.WaitOne(SignalLag);
        cancellation.ThrowIfCancellationRequested();
        return ending;
    }

    private sealed class Child : IDisposable
    {
        private const int LongestQuote = 200;

        /// <summary>The child unpacks FMUs here, so that nothing stays behind when it is killed.</summary>
        private readonly string folder = Directory.CreateTempSubdirectory("delayfmi-").FullName;
        private readonly Process process;
        private readonly Task complaints;
        private string? lastComplaint;

        public Child(IEnumerable<string> arguments)
        {
            // The tool is started by its own launcher, or by dotnet if it has none, also when another program hosts this assembly.
            var assembly = typeof(Tool).Assembly.Location;
            var launcher = Path.ChangeExtension(assembly, OperatingSystem.IsWindows() ? ".exe" : null);
            var program =
                System.Reflection.Assembly.GetEntryAssembly() == typeof(Tool).Assembly ? Environment.ProcessPath! : launcher;
            var isDotnet = Path.GetFileNameWithoutExtension(program) == "dotnet";
            var start = new ProcessStartInfo(program, isDotnet ? arguments.Prepend(assembly) : arguments);
            start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
            (start.Environment["TMPDIR"], start.Environment["TMP"]) = (folder, folder);
            process = Process.Start(start)!;
            Listen(process.StandardOutput, line =>
                {
                    if (line.StartsWith(WorkerLoop.Mark, StringComparison.Ordinal))
                        Replies.Add(line[WorkerLoop.Mark.Length..]);
                })
                .ContinueWith(_ => Replies.CompleteAdding(), TaskScheduler.Default);
            complaints = Listen(process.StandardError, line =>
                lastComplaint = line.Length == 0 ? lastComplaint : line[..Math.Min(line.Length, LongestQuote)]
            );
        }

        /// <summary>What the child has said. It is completed when the child is gone.</summary>
        public BlockingCollection<string> Replies { get; } = [];

        public void Send(int run)
        {
            try
            {
                process.StandardInput.WriteLine(run);
            }
            catch (IOException)
            {
                // The child is gone, which the end of its replies will show.
            }
        }

        /// <returns>How it ended, in words.</returns>
        public string Stop()
        {
            if (!Replies.IsAddingCompleted || !process.WaitForExit(WorkerLoop.Pulse))
                process.Kill(entireProcessTree: true);
            process.WaitForExit();
            complaints.Wait(WorkerLoop.Pulse);
            return $"exit code {process.ExitCode}. {lastComplaint}".TrimEnd();
        }

        public void Dispose()
        {
            Stop();
            process.Dispose();
            Directory.Delete(folder, recursive: true);
        }

        private static Task Listen(StreamReader reader, Action<string> hear) =>
            Task.Factory.StartNew(
                () =>
                {
                    while (reader.ReadLine() is { } line)
                        hear(line);
                },
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
    }
}
