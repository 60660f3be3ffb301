using System.Runtime.InteropServices;
using DelayFmi.Cli;

// The first signal lets a run end at its next step and close its files. A second ends the process as usual.
using var interrupted = new CancellationTokenSource();
using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
using var output = Console.OpenStandardOutput();
var terminal = new Terminal(output, Console.Error, interrupted.Token) { ShowsProgress = !Console.IsErrorRedirected };
return Tool.Run(args, terminal);

void Interrupt(PosixSignalContext context)
{
    context.Cancel = !interrupted.IsCancellationRequested && Terminal.IsInterruptible;
    interrupted.Cancel();
}
