using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Cli.Commands.Analysis;
using DelayFmi.Cli.Plots;
using DelayFmi.Control;
using DelayFmi.Numerics;

namespace DelayFmi.Cli.Commands.Design;

/// <summary>What the commands that derive a model share: -o and --plot, and how they show a matrix.</summary>
internal sealed class DerivedOutput(ModelOptions shared, string what)
{
    private readonly Option<string> file = new("--output", "-o")
    {
        Description = $"Write {what} as a model file.",
        HelpName = "OUT.toml",
    };
    private readonly Option<string> plot = Figure.Option();

    public Option[] All => [file, plot];

    public static JsonArray Rows(double[,] matrix) =>
        [
            .. Enumerable
                .Range(0, matrix.Rows())
                .Select(i => Json.Of(Enumerable.Range(0, matrix.Columns()).Select(j => matrix[i, j]))),
        ];

    /// <summary>Matrices side by side, with a name for each row and column.</summary>
    public static void WriteMatrix(
        Terminal terminal,
        string title,
        IEnumerable<string> rows,
        IEnumerable<string> columns,
        params double[][,] parts
    )
    {
        terminal.WriteTable(
            [title, .. columns],
            [
                .. rows.Select(
                    (name, i) =>
                        (string?[])
                            [
                                name,
                                .. parts.SelectMany(part =>
                                    Enumerable.Range(0, part.Columns()).Select(j => part[i, j].Digits(6))
                                ),
                            ]
                ),
            ]
        );
        terminal.WriteLine();
    }

    /// <summary>Refuses paths that cannot be written, before any work is spent.</summary>
    public void Check(ParseResult parsed)
    {
        Overwrite.Refuse(parsed.GetValue(file), parsed.GetValue(shared.Path));
        Figure.Check(parsed.GetValue(plot));
        if (parsed.GetValue(file) is { } path && path.EndsWith(".fmu", StringComparison.OrdinalIgnoreCase))
            throw new ModelException(
                $"'{path}' would be a model file, not an FMU. "
                    + "End its name with .toml, and export that with 'delayfmi build'."
            );
    }

    public void Deliver(
        ParseResult parsed,
        Terminal terminal,
        DerivedModel model,
        Func<JsonObject> json,
        Action print,
        Func<Figure> draw
    )
    {
        // A clash of names shows here, and not when the file is next read.
        model.ToModel();
        if (parsed.GetValue(shared.Json))
            terminal.WriteJson(json());
        else
            print();
        if (parsed.GetValue(file) is { } path)
        {
            model.Save(path);
            terminal.Error.WriteLine($"wrote {path}");
        }
        if (parsed.GetValue(plot) is { } picture)
            draw().Save(picture);
    }
}
