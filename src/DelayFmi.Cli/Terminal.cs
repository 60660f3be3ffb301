using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Spectre.Console;

namespace DelayFmi.Cli;

/// <summary>Where a command writes: results to standard output, messages and progress to standard error.</summary>
internal sealed class Terminal(Stream output, TextWriter error, CancellationToken interrupted = default) : ILogger
{
    /// <summary>Work that is over sooner shows no progress bar.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    /// <summary>Whether work is under way that watches <see cref="Interrupted"/>. At other times a signal simply ends the process.</summary>
    public static bool IsInterruptible { get; private set; }

    public Stream Output { get; } = output;

    public TextWriter Error { get; } = error;

    public CancellationToken Interrupted { get; } = interrupted;

    public bool ShowsProgress { get; set; }

    public bool IsVerbose { get; set; }

    /// <summary>Whether this is the process's own terminal, so that a child process can take it over.</summary>
    public bool IsReal { get; init; }

    /// <summary>Does work that watches <see cref="Interrupted"/>.</summary>
    public static void Shield(Action work)
    {
        try
        {
            IsInterruptible = true;
            work();
        }
        finally
        {
            IsInterruptible = false;
        }
    }

    public void WriteLine(string text = "") => Output.Write(Encoding.UTF8.GetBytes(text + "\n"));

    public void WriteJson(JsonNode json) =>
        WriteLine(json.ToJsonString(new JsonSerializerOptions { WriteIndented = true, NewLine = "\n" }));

    /// <summary>A table without the columns that are empty in every row.</summary>
    public void WriteTable(string[] headings, IReadOnlyList<string?[]> rows)
    {
        const int NeverWraps = 10_000;
        int[] columns = [.. Enumerable.Range(0, headings.Length).Where(i => rows.Any(row => !string.IsNullOrEmpty(row[i])))];
        if (columns.Length == 0)
            return;
        var table = new Table()
            .NoBorder()
            .AddColumns([.. columns.Select(i => new TableColumn(new Text(headings[i])).PadRight(2))]);
        foreach (var row in rows)
            table.AddRow(columns.Select(i => new Text(row[i] ?? "")));
        using var text = new StringWriter();
        var console = AnsiConsole.Create(
            new()
            {
                Out = new AnsiConsoleOutput(text),
                Ansi = AnsiSupport.No,
                ColorSystem = ColorSystemSupport.NoColors,
            }
        );
        console.Profile.Width = NeverWraps;
        console.Write(table);
        WriteLine(string.Join('\n', text.ToString().TrimEnd().Split('\n').Select(line => line.TrimEnd())));
    }

    /// <summary>Does work on this thread, with a progress bar if it turns out to be long.</summary>
    public void Track(string title, Func<double> progress, Action work)
    {
        using var done = new ManualResetEventSlim();
        var bar = ShowsProgress ? Task.Run(() => ShowProgress(title, progress, done)) : Task.CompletedTask;
        try
        {
            Shield(work);
        }
        finally
        {
            done.Set();
            bar.Wait(CancellationToken.None);
        }
    }

    public bool IsEnabled(LogLevel logLevel) => IsVerbose || logLevel >= LogLevel.Information;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        if (IsEnabled(logLevel))
            Error.WriteLine((logLevel == LogLevel.Warning ? "warning: " : "") + formatter(state, exception));
    }

    private void ShowProgress(string title, Func<double> progress, ManualResetEventSlim done)
    {
        if (done.Wait(Patience))
            return;
        AnsiConsole
            .Create(new() { Out = new AnsiConsoleOutput(Error), Interactive = InteractionSupport.Yes })
            .Progress()
            .AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
            .Start(context =>
            {
                var task = context.AddTask(Markup.Escape(title), maxValue: 1);
                do task.Value = progress();
                while (!done.Wait(Patience / 10));
            });
    }
}
