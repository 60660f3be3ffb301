using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging;

namespace DelayFmi.Results;

/// <summary>Finds and reads the time of each row: numbers, or dates and clock times, which count in seconds from the first row.</summary>
internal static partial class TimeAxis
{
    private static readonly string[] Names =
    [
        "time",
        "t",
        "timestamp",
        "datetime",
        "date time",
        "date/time",
        "date",
        "zeit",
        "seconds",
    ];

    /// <summary>Each unit as a fraction of a second, so that converting rounds once.</summary>
    private static readonly Dictionary<string, (double Above, double Below)> Units = new (
        string Names,
        double Above,
        double Below
    )[]
    {
        ("s sec secs second seconds", 1, 1),
        ("ms msec", 1, 1e3),
        ("us µs", 1, 1e6),
        ("ns", 1, 1e9),
        ("min mins minute minutes", 60, 1),
        ("h hr hour hours", 3600, 1),
        ("day days", 86400, 1),
    }
        .SelectMany(unit => unit.Names.Split(' '), (unit, name) => (name, (unit.Above, unit.Below)))
        .ToDictionary(StringComparer.OrdinalIgnoreCase);

    public static bool IsTimeName(string name) => Names.Contains(name, StringComparer.OrdinalIgnoreCase);

    public static bool IsUnit(string text) => Units.ContainsKey(text);

    /// <summary>A unit of time as a fraction of a second; 1 if it is none.</summary>
    public static (double Above, double Below) Scale(string? unit) => Units.GetValueOrDefault(unit ?? "", (1, 1));

    public static (int Column, double[] Times) Read(CsvTable table, CsvNumbers numbers, ILogger logger)
    {
        // T is more often a temperature than the time.
        var column = Names
            .Select(name => name == "t" ? Array.IndexOf(table.Names, name) : table.Find(name))
            .FirstOrDefault(found => found >= 0, 0);
        var date = table.Find("date") is >= 0 and var other && other != column ? other : -1;
        var times =
            table.Rows[0][column] is var first
            && (first.Contains(':', StringComparison.Ordinal) || Stamp().Match(first).Groups["a"].Success)
                ? Stamps(table, row => $"{row[date]} {row[column]}".Trim())
                : InSeconds(table, column, numbers.Column(column), logger);
        for (var i = 1; i < times.Length; i++)
        {
            if (times[i] < times[i - 1])
            {
                throw table.Error(
                    table.Rows[i].Line,
                    $"the time runs backwards, from {table.Rows[i - 1][column]} to {table.Rows[i][column]}. "
                        + "Sort the rows by time; if the run passes midnight, add the dates."
                );
            }
        }
        return (column, times);
    }

    private static double[] InSeconds(CsvTable table, int column, double[] times, ILogger logger)
    {
        if (table.Unit(column) is not { } name || !Units.TryGetValue(name, out var unit) || unit == (1, 1))
            return times;
        logger.Warn(
            $"{table.Path}: the time is in {name}, and is converted to seconds. If the model's time is in {name} too, remove the unit from the header."
        );
        return Array.ConvertAll(times, time => time * unit.Above / unit.Below);
    }

    private static double[] Stamps(CsvTable table, Func<CsvRow, string> text)
    {
        var stamps = table.Rows.ConvertAll(row =>
            Stamp().Match(text(row)) is { Success: true, Length: > 0 } match ? match : throw NoTime(row)
        );

        // Where day and month could be swapped, both readings are tried. They must agree, or only one be possible.
        var dotted = stamps[0].Groups["mark"].Value == ".";
        decimal?[][] readings =
        [
            .. new[] { true, dotted }.Select(dayFirst => stamps.Select(stamp => Seconds(stamp, dayFirst)).ToArray()),
        ];
        double[][] possible =
        [
            .. readings
                .Where(seconds => seconds.All(value => value is not null))
                .Select(seconds => Array.ConvertAll(seconds, value => (double)(value - seconds[0])!)),
        ];
        if (possible.Length == 0)
            throw NoTime(table.Rows[readings.Max(seconds => Array.IndexOf(seconds, null))]);
        var differing = possible[0].AsSpan().CommonPrefixLength(possible[^1]);
        return differing == stamps.Count
            ? possible[0]
            : throw table.Error(
                table.Rows[differing].Line,
                $"'{text(table.Rows[differing])}' could have the day or the month first. Write dates as year-month-day."
            );

        ModelException NoTime(CsvRow row) =>
            table.Error(row.Line, $"'{text(row)}' is no valid date or time. Write it like 2026-03-14 09:26:53.5.");
    }

    private static decimal? Seconds(Match stamp, bool dayFirst)
    {
        var days = 0;
        if (stamp.Groups["a"].Success)
        {
            var (a, b, c) = ((int)Part("a"), (int)Part("b"), (int)Part("c"));
            var (year, month, day) =
                stamp.Groups["a"].Length == 4 ? (a, b, c) : (c < 100 ? c + 2000 : c, dayFirst ? b : a, dayFirst ? a : b);
            if (year is < 1 or > 9999 || month is < 1 or > 12 || day < 1 || day > DateTime.DaysInMonth(year, month))
                return null;
            days = new DateOnly(year, month, day).DayNumber;
        }
        var half = stamp.Groups["half"].Value.ToUpperInvariant();
        var hours = half.Length == 0 ? Part("h") : Part("h") % 12 + (half == "P" ? 12 : 0);
        var offset = (stamp.Groups["east"].Value == "-" ? -1 : 1) * (60 * Part("zh") + Part("zm"));
        return Part("m") < 60 && Part("s") < 61 ? ((days * 24m + hours) * 60 + Part("m") - offset) * 60 + Part("s") : null;

        decimal Part(string name) =>
            stamp.Groups[name] is { Success: true } group
                ? decimal.Parse(group.Value.Replace(',', '.'), CultureInfo.InvariantCulture)
                : 0;
    }

    [GeneratedRegex(
        """
            ^((?<a>[0-9]{1,4})(?<mark>[-/.])(?<b>[0-9]{1,2})\k<mark>(?<c>[0-9]{1,4})([T,\s]+|$))?
            ((?<h>[0-9]{1,5}):(?<m>[0-9]{2})(:(?<s>[0-9]{2}([.,][0-9]{1,12})?))?\s*((?<half>[AP])M)?
             \s*(Z|UTC|(?<east>[-+])(?<zh>[0-9]{2}):?(?<zm>[0-9]{2})?)?)?$
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase
    )]
    private static partial Regex Stamp();
}
