using System.Runtime.CompilerServices;
using DelayFmi.Numerics;
using Microsoft.Extensions.Logging;

namespace DelayFmi.Results;

/// <summary>Signals over time from a CSV file. Between rows a signal is linear, a repeated time is a jump, and beyond the rows it is held.</summary>
internal sealed class TimeTable
{
    private readonly CsvTable table;
    private readonly CsvNumbers numbers;
    private readonly int timeColumn;

    public TimeTable(string path, ILogger logger, SourceLocation namedAt = default)
    {
        table = CsvTable.Read(path, namedAt);
        numbers = new(table);
        (timeColumn, Times) = TimeAxis.Read(table, numbers, logger);
    }

    public double[] Times { get; }

    /// <summary>The names of the columns besides the time.</summary>
    public IEnumerable<string> Names => table.Names.Where((name, i) => i != timeColumn && name.Length > 0);

    public SourceLocation Header => new(table.Path, table.HeaderLine);

    /// <summary>The name of the column for a signal, or null. It may differ in case, unless it then names one of <paramref name="others"/>.</summary>
    public string? Match(string name, IEnumerable<string> others) =>
        table.Find(name) is >= 0 and var column
        && column != timeColumn
        && (table.Names[column] == name || !others.Contains(table.Names[column]))
            ? table.Names[column]
            : null;

    public double[] Column(string name) => numbers.Column(table.Find(name));

    public string[] Texts(string name) => [.. table.Rows.Select(row => row[table.Find(name)])];

    /// <summary>A column as a function of time. One that is not <paramref name="continuous"/> is held from row to row.</summary>
    public Func<double, double> Signal(string name, bool continuous = true)
    {
        var values = Column(name);
        return time =>
        {
            var row = RowAt(time);
            var past = time - Times[row];
            return !continuous || row + 1 == Times.Length || past <= Slack(time)
                ? values[row]
                : values[row] + past / (Times[row + 1] - Times[row]) * (values[row + 1] - values[row]);
        };
    }

    /// <summary>The last row at or before a time, or the first if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int RowAt(double time)
    {
        var (low, high, latest) = (0, Times.Length, time + Slack(time));
        while (high - low > 1)
            (low, high) = Times[(low + high) / 2] <= latest ? ((low + high) / 2, high) : (low, (low + high) / 2);
        return low;
    }

    /// <summary>Spreadsheets keep 15 digits, which is a little coarser than a double's rounding.</summary>
    public static double Slack(double time) => 4 * Rounding.Slack(time);
}
