using System.CommandLine;
using DelayFmi.Cli.Commands.Analysis;
using DelayFmi.Sweeps;

namespace DelayFmi.Cli.Commands.Sweeps;

internal sealed class SweepCommand(Terminal terminal) : IProgress<double>
{
    private const double DefaultTimeout = 60;
    private const double LongestTimeout = 1e6;

    private readonly ModelOptions shared = new("A model file or an FMU. Running an FMU runs its native code.");
    private readonly ExperimentOptions experiment = new();
    private readonly SweepOutput output = new();
    private readonly Option<string[]> vary = new("--vary")
    {
        Description =
            "A parameter and its values: LOW:HIGH:COUNT, A,B,C, loggrid(LOW,HIGH,COUNT), uniform(LOW,HIGH), "
            + "loguniform(LOW,HIGH) or normal(MEAN,DEVIATION). Repeat it for more.",
        HelpName = "NAME=VALUES",
    };

    private readonly Option<int?> runs = new("--runs")
    {
        Description = "How many random draws; 100 by default. With it, LOW:HIGH is uniform.",
        HelpName = "N",
    };
    private readonly Option<long> seed = new("--seed") { Description = "Which random draws.", HelpName = "N" };
    private readonly Option<string[]> measure = new("--measure")
    {
        Description = "A signal, and the signal or number that it should follow. Repeat it for more.",
        HelpName = "SIGNAL[=REFERENCE]",
    };
    private readonly Option<string> band = Arguments.Named("--band", "SHARE", "The settling band; 0.02 by default.");
    private readonly Option<string> limit = Arguments.Named(
        "--limit",
        "SIZE",
        "End a run as diverged once a measured signal is larger."
    );
    private readonly Option<int?> workers = new("--workers")
    {
        Description = "How many runs at once; by default one for each core.",
        HelpName = "N",
    };
    private readonly Option<string> timeout = Arguments.Named(
        "--timeout",
        "SECONDS",
        $"How long an FMU may take for one step; {DefaultTimeout} by default."
    );
    private readonly Option<string> shard = Arguments.Named(
        "--shard",
        "I/N",
        "Make only share I of N, counted from 1. 'merge' joins the shares."
    );
    private readonly Option<bool> restart = new("--restart") { Description = "Discard the runs that the journal holds." };
    private readonly Option<bool> worker = new("--worker") { Hidden = true };

    private double? resumedAt;
    private double progress;

    public static Command Create(Terminal terminal) => new SweepCommand(terminal).Build();

    public void Report(double value)
    {
        if (resumedAt is null && (resumedAt = value) > 0)
            terminal.Error.WriteLine($"going on from the journal, which has {Math.Floor(100 * value)}% of the runs.");
        Volatile.Write(ref progress, value);
    }

    private static (int, int) Shard(string text) =>
        text.Split('/') is [var first, var second] && int.TryParse(first, out var index) && int.TryParse(second, out var count)
            ? (index, count)
            : throw new ModelException($"--shard '{text}' is no share. Write it as I/N, such as 1/4.");

    private Command Build()
    {
        var command = shared.Command(
            "sweep",
            "Run a model many times, over a grid or at random, and measure each run.",
            [vary, runs, seed, measure, band, limit, .. experiment.All, .. output.All, workers, timeout, shard, restart, worker]
        );
        command.SetAction(parsed =>
        {
            var sweep = Read(parsed);
            if (parsed.GetValue(worker))
                WorkerLoop.Serve(sweep, terminal);
            else
                output.Write(Run(sweep, parsed), parsed, parsed.GetValue(shared.Json), terminal);
        });
        return command;
    }

    private Sweep Read(ParseResult parsed)
    {
        var (model, draws) = (shared.Load(parsed), parsed.GetValue(runs));
        var variations = (parsed.GetValue(vary) ?? []).Select(text =>
            VariationSyntax.Read(text, model.Description, draws is not null)
        );
        var sweep = new Sweep(model, [.. variations])
        {
            Seed = parsed.GetValue(seed),
            Experiment = experiment.Read(parsed, model.Description),
        };
        if (sweep.Variations.Count > 0 && !sweep.Variations.Any(variation => variation.IsRandom))
            parsed.Need("a random parameter, such as --vary NAME=LOW:HIGH --runs 100", runs, seed);
        sweep = sweep with
        {
            Draws = draws ?? sweep.Draws,
            SettlingBand = parsed.Number(band) ?? sweep.SettlingBand,
            Limit = parsed.Number(limit) ?? sweep.Limit,
            Measure =
            [
                .. (parsed.GetValue(measure) ?? [])
                    .Select(text => text.Split('=', 2, StringSplitOptions.TrimEntries))
                    .Select(parts => new Measured(parts[0], parts.ElementAtOrDefault(1))),
            ],
        };
        var recorded = (sweep.Experiment.Record ?? []).Select(name => new Measured(name));
        return sweep with { Measure = [.. sweep.Signals.UnionBy(recorded, pair => pair.Signal)] };
    }

    private SweepResult Run(Sweep sweep, ParseResult parsed)
    {
        var journal = output.Check(parsed, parsed.GetValue(shared.Path), sweep.Experiment.InputFile);
        var patience = parsed.Number(timeout) ?? DefaultTimeout;
        if (journal is null)
            parsed.Need("-o OUT.csv", shard, restart);
        if (patience is not (> 0 and <= LongestTimeout))
            throw new ModelException(
                $"--timeout is {patience.Show()}. Make it positive, and at most {LongestTimeout.Show()} seconds."
            );
        string[] arguments = [parsed.Tokens[0].Value, worker.Name, .. parsed.Tokens.Skip(1).Select(token => token.Value)];
        var options = new SweepOptions
        {
            Workers = parsed.GetValue(workers) ?? Environment.ProcessorCount,
            Shard = parsed.GetValue(shard) is { } share ? Shard(share) : (1, 1),
            Journal = journal,
            Restart = parsed.GetValue(restart),
            Progress = this,
            Settings = parsed.GetValue(shared.Settings) ?? [],
            NewWorker = sweep.Model.HasNativeCode
                ? () => new WorkerProcess(sweep, arguments, TimeSpan.FromSeconds(patience))
                : null,
        };
        SweepResult? result = null;
        try
        {
            terminal.Track(
                sweep.Model.Description.Name,
                () => Volatile.Read(ref progress),
                () => result = sweep.Run(options, terminal.Interrupted)
            );
        }
        catch (OperationCanceledException)
        {
            terminal.Error.WriteLine(
                journal is null
                    ? "no run is kept. With -o OUT.csv, a sweep can go on where it stopped."
                    : $"the runs so far are in {journal}. The same command goes on from there."
            );
            throw;
        }
        return result!;
    }
}
