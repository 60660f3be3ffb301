using System.CommandLine;
using System.Numerics;
using System.Text.RegularExpressions;
using DelayFmi.Numerics;

namespace DelayFmi.Cli.Commands.Design;

/// <summary>Options whose value is a list with commas, or a matrix with semicolons between its rows.</summary>
internal static partial class Lists
{
    public static string[]? Names(this ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is { } text ? Items(text) : null;

    public static double[]? Numbers(this ParseResult parsed, Option<string> option) =>
        parsed.Names(option)?.Select(item => ModelOptions.Number(item, option.Name)).ToArray();

    public static double[,]? Matrix(this ParseResult parsed, Option<string> option)
    {
        if (parsed.GetValue(option)?.Split(';').Select(Items).ToList() is not { } rows)
            return null;
        return rows.TrueForAll(row => row.Length == rows[0].Length)
            ? Matrices.Build(rows.Count, rows[0].Length, (i, j) => ModelOptions.Number(rows[i][j], option.Name))
            : throw new ModelException(
                $"the rows of {option.Name} differ in length. " + $"Write a matrix as \"2,1;1,3\", or its diagonal as 2,3."
            );
    }

    /// <summary>Poles such as -3,-1+2i,-1-2i, in which -1±2i or -1+-2i stands for the pair.</summary>
    public static Complex[]? Poles(this ParseResult parsed, Option<string> option) =>
        parsed
            .Names(option)
            ?.SelectMany<string, Complex>(item =>
            {
                if (ComplexNumber().Match(item) is not { Success: true } parts)
                    return [ModelOptions.Number(item, option.Name)];
                var pole = new Complex(
                    ModelOptions.Number(parts.Groups["re"].Value, option.Name),
                    parts.Groups["im"].Length == 0 ? 1 : ModelOptions.Number(parts.Groups["im"].Value, option.Name)
                );
                return parts.Groups["sign"].Value switch
                {
                    "+" => [pole],
                    "-" => [Complex.Conjugate(pole)],
                    _ => [pole, Complex.Conjugate(pole)],
                };
            })
            .ToArray();

    private static string[] Items(string list) =>
        [.. Comma().Split(list).Select(item => item.Trim()).Where(item => item.Length > 0)];

    /// <summary>Not a comma inside a name such as A[1,2].</summary>
    [GeneratedRegex(@",(?![^\[(]*[\])])")]
    private static partial Regex Comma();

    [GeneratedRegex(@"^(?<re>.*?[^eE+-])(?<sign>±|\+-|\+|-)\s*(?<im>[\d.]+([eE][+-]?\d+)?)?\*?[ij]$")]
    private static partial Regex ComplexNumber();
}
