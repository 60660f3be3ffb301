using System.Text.RegularExpressions;
using DelayFmi.Files;
using nietras.SeparatedValues;

namespace DelayFmi.Results;

/// <summary>A row of cells, and its line in the file.</summary>
internal sealed record CsvRow(int Line, string[] Cells)
{
    public string this[int column] => Cells.ElementAtOrDefault(column) ?? "";
}

/// <summary>
/// A CSV file as people save it, cut into a header and rows of text. It finds the separator and the header, and
/// passes over titles, comments, a row of units and empty rows. Every command reads CSV through this.
/// </summary>
internal sealed partial class CsvTable
{
    private const long MostBytes = 256 << 20;

    /// <summary>The header is looked for in this many lines.</summary>
    private const int Preamble = 200;

    private readonly CsvRow header;
    private readonly CsvRow? units;

    private CsvTable(string path, char separator, List<CsvRow> rows, int firstData)
    {
        (Path, Separator, Rows) = (path, separator, rows[firstData..]);
        var above = rows[..firstData].FindAll(row => row.Cells.Count(cell => cell.Length > 0) > 1 || row == rows[firstData - 1]);
        header = above.FindLast(row => row.Cells.Any(cell => TimeAxis.IsTimeName(Split(cell).Name)) && !IsUnits(row))
            ?? above.FindLast(row => !IsUnits(row))
            ?? above[^1];
        units = above.Find(row => row.Line > header.Line);
        if (
            above.FindLast(row => row.Line > header.Line && (row != units || !IsUnits(row))) is { } stray
            && above.Count(row => row.Line > header.Line) > 1
        )
            throw Error(stray.Line, "this row is neither the header, its units nor data. Remove it.");
        Names = [.. header.Cells.Select(cell => Split(cell).Name)];
    }

    public string Path { get; }

    public char Separator { get; }

    /// <summary>The columns' names, without units.</summary>
    public string[] Names { get; }

    public List<CsvRow> Rows { get; }

    public int HeaderLine => header.Line;

    public static CsvTable Read(string path, SourceLocation namedAt = default, int fewestColumns = 2)
    {
        var text = Comment().Replace(TextFile.Read(path, MostBytes, namedAt), match => match.Groups["header"].Value);
        var top = string.Join('\n', text.Split('\n', Preamble + 1).Take(Preamble));

        // A comma may be a decimal comma, so any other separator that makes a table comes first.
        foreach (var (separator, fewest) in "\t;|, ".Select(separator => (separator, 2)).Append((';', fewestColumns)))
        {
            // Spaces stand in names too, so they separate only if they do so in the data.
            if (
                Cut(top, separator, path) is var trial
                && FirstData(trial, fewest) is var first
                && (first < 1 || (separator == ' ' && trial[first].Cells.Length < fewest))
            )
                continue;
            var rows = Cut(text, separator, path);
            return new(path, separator, rows, FirstData(rows, fewest));
        }
        throw new ModelException(
            "no table with a header was found. Start with a row of names, such as time,u, and put rows of numbers under it.",
            new(path, 1)
        );
    }

    /// <summary>The column of that name, or −1. Case matters only where two names differ in nothing else.</summary>
    public int Find(string name)
    {
        var columns = Enumerable.Range(0, Names.Length);
        int[] exact = [.. columns.Where(i => Names[i] == name || header[i] == name)];
        int[] found =
            exact.Length > 0 ? exact : [.. columns.Where(i => Names[i].Equals(name, StringComparison.OrdinalIgnoreCase))];
        return found.Length <= 1
            ? found.FirstOrDefault(-1)
            : throw Error(
                HeaderLine,
                $"the columns {Wording.List(found.Select(i => header[i]))} could each be '{name}'. Rename all but one."
            );
    }

    /// <summary>A column's unit, from its name or from the row of units.</summary>
    public string? Unit(int column) => Split(header[column]).Unit ?? units?[column].Trim('[', ']', '(', ')');

    public ModelException Error(int line, string cause) => new(cause, new(Path, line));

    private static List<CsvRow> Cut(string text, char separator, string path)
    {
        var (rows, line) = (new List<CsvRow>(), 1);
        try
        {
            using var reader = Sep.New(separator == ' ' ? '\t' : separator)
                .Reader(options =>
                    options with
                    {
                        HasHeader = false,
                        DisableColCountCheck = true,
                        Unescape = true,
                        Trim = SepTrim.All,
                    }
                )
                .FromText(separator == ' ' ? Gap().Replace(text, "\t") : text);
            foreach (var row in reader)
            {
                var cells = new string[row.ColCount];
                for (var i = 0; i < cells.Length; i++)
                    cells[i] = row[i].Span.Trim().Trim('\u200B').ToString();
                if (Array.FindLastIndex(cells, cell => cell.Length > 0) is >= 0 and var last)
                    rows.Add(new(line, last + 1 == cells.Length ? cells : cells[..(last + 1)]));
                line += 1 + cells.Sum(cell => cell.AsSpan().Count('\n'));
            }
        }
        catch (Exception error) when (error is NotSupportedException or InvalidDataException)
        {
            throw new ModelException("a row is too long, or a quote is never closed. Check the quotes.", new(path, line), error);
        }
        return rows;
    }

    /// <summary>The first row that has data under a row of several names, or −1.</summary>
    private static int FirstData(List<CsvRow> rows, int fewest)
    {
        var names = rows.FindIndex(row => row.Cells.Length >= fewest && !row.Cells.Any(IsValue));
        var timed = rows.FindIndex(row =>
            row.Cells.Length >= fewest && !row.Cells.Any(IsValue) && row.Cells.Any(cell => TimeAxis.IsTimeName(Split(cell).Name))
        );
        return names < 0
            ? -1
            : rows.FindIndex(Math.Max(names, timed), row => row.Cells.Any(IsValue) && !(IsUnits(row) && !IsValue(row[0])));
    }

    private static bool IsValue(string cell) => Value().IsMatch(cell);

    private static bool IsUnits(CsvRow row) =>
        row.Cells.Where(cell => cell.Length > 0).All(cell => cell[0] is '[' or '(') || TimeAxis.IsUnit(row[0]);

    private static (string Name, string? Unit) Split(string cell) =>
        NameAndUnit().Match(cell) is { Success: true } match
            ? (match.Groups["name"].Value, match.Groups["unit"].Value.Trim())
            : (cell, null);

    [GeneratedRegex(
        @"^[ \t]*(sep=.[ \t]*|[#%][ \t]*(?<header>(time|t)[ \t]*[,;\t].*)|[#%].*)$",
        RegexOptions.Multiline | RegexOptions.IgnoreCase
    )]
    private static partial Regex Comment();

    [GeneratedRegex(@"(?<=[^\s])[ ]+")]
    private static partial Regex Gap();

    [GeneratedRegex(@"^[-+−]?[.,]?\d")]
    private static partial Regex Value();

    [GeneratedRegex(@"^(?!der\()(?<name>.+?)\s*(\[(?<unit>[^\d\]][^\]]*|1/[^\]]*)\]|\((?<unit>[^)]*)\))$")]
    private static partial Regex NameAndUnit();
}
