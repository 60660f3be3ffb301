using System.Globalization;
using System.Text.RegularExpressions;

namespace DelayFmi.Results;

/// <summary>Reads the cells of a table as numbers. The file's own cells decide whether a comma is the decimal sign; the user's locale never does.</summary>
internal sealed partial class CsvNumbers
{
    private readonly CsvTable table;

    /// <summary>The decimal sign that some cell proves; null if none does.</summary>
    private readonly char? point;

    public CsvNumbers(CsvTable table)
    {
        this.table = table;
        var cells = table.Rows.SelectMany(row => row.Cells);
        point =
            cells.Any(cell => cell.Contains(',', StringComparison.Ordinal) && ProvesComma().IsMatch(cell)) ? ','
            : cells.Any(ProvesPoint().IsMatch) || table.Separator != ';' && !cells.Any(CouldBeComma().IsMatch) ? '.'
            : null;
    }

    public double[] Column(int column)
    {
        if (table.Rows.Find(row => row.Cells.Length > table.Names.Length) is { } wide)
        {
            throw table.Error(
                wide.Line,
                $"this row has {wide.Cells.Length} cells, but the header has {table.Names.Length}. "
                    + "If the numbers have decimal commas, separate the cells with semicolons."
            );
        }
        return [.. table.Rows.Select(row => Read(row, column))];
    }

    private double Read(CsvRow row, int column)
    {
        var cell = row[column];
        if (point == '.' && TryParse(cell, out var plain))
            return plain;
        if (cell.Length == 0)
            throw table.Error(row.Line, $"the cell of '{table.Names[column]}' is empty. Fill it in, or remove the row.");
        if (bool.TryParse(cell, out var flag))
            return flag ? 1 : 0;

        var text = GroupSpace().Replace(cell, "").Replace('−', '-').Replace('–', '-');
        var group = point == ',' ? '.' : ',';
        if (
            Ambiguous().IsMatch(text)
            && (point is null || text.Contains(group, StringComparison.Ordinal) && table.Separator != ',')
        )
        {
            // With semicolons, a lone comma is the decimal sign of the locales that write such files.
            if (point is not null || table.Separator != ';' || !text.Contains(',', StringComparison.Ordinal))
                throw table.Error(
                    row.Line,
                    $"'{cell}' could have a decimal sign or a thousands separator. Save the file without thousands separators, with decimal points and commas between the cells."
                );
        }
        if (point is not null && Grouped().Match(text) is { Success: true } grouped && grouped.Groups["sign"].Value[0] == group)
            text = text.Replace(group.ToString(), "", StringComparison.Ordinal);
        return TryParse(text.Replace(',', '.'), out var value)
            ? value
            : throw table.Error(row.Line, $"'{cell}' in the column '{table.Names[column]}' is not a finite number. Correct it.");
    }

    private static bool TryParse(string text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);

    [GeneratedRegex(@"^[-+−]?(?![1-9]\d{0,2},\d{3}$)(\d*|\d{1,3}([. \u00A0\u202F]\d{3})+),\d+([eE][-+]?\d+)?$")]
    private static partial Regex ProvesComma();

    [GeneratedRegex(@"^[-+−]?(?![1-9]\d{0,2}\.\d{3}$)(\d*|\d{1,3}(,\d{3})+)\.\d+([eE][-+]?\d+)?$")]
    private static partial Regex ProvesPoint();

    [GeneratedRegex(@"^[-+−]?\d+,\d+$")]
    private static partial Regex CouldBeComma();

    [GeneratedRegex(@"^[-+]?[1-9]\d{0,2}[.,]\d{3}$")]
    private static partial Regex Ambiguous();

    [GeneratedRegex(@"^[-+]?[1-9]\d{0,2}(?<sign>[.,])\d{3}(\k<sign>\d{3})*((?!\k<sign>)[.,]\d+)?$")]
    private static partial Regex Grouped();

    [GeneratedRegex(@"(?<=\d)[ \u00A0\u202F'’](?=\d{3}(\D|$))")]
    private static partial Regex GroupSpace();
}
