using System.Text.RegularExpressions;
using DelayFmi.Fmi;
using DelayFmi.Sweeps;

namespace DelayFmi.Cli.Commands.Sweeps;

/// <summary>Reads the value of --vary.</summary>
internal static partial class VariationSyntax
{
    private const string Flag = "--vary";
    private const int DefaultPoints = 11;

    /// <param name="text">NAME=….</param>
    /// <param name="model">Knows the names of enumerations.</param>
    /// <param name="draws">Whether a bare range is drawn from, or is a grid.</param>
    public static Variation Read(string text, ModelDescription model, bool draws)
    {
        var (name, values) = ModelOptions.Split(text, Flag);
        var (variable, call) = (model[name], Call().Match(values));
        return (call.Groups["law"].Value, call.Success ? Comma().Split(call.Groups["arguments"].Value) : values.Split(':')) switch
        {
            ("", [var list]) => Variation.Values(name, Comma().Split(list).Select(item => Item(item.Trim()))),
            ("", [var low, var high]) when !draws => Variation.Grid(name, Number(low), Number(high), DefaultPoints),
            ("" or "uniform", [var low, var high]) => Variation.Uniform(name, Number(low), Number(high)),
            ("", [var low, var high, var count]) => Variation.Grid(name, Number(low), Number(high), Count(count)),
            ("loggrid", [var low, var high, var count]) => Variation.LogGrid(name, Number(low), Number(high), Count(count)),
            ("loguniform", [var low, var high]) => Variation.LogUniform(name, Number(low), Number(high)),
            ("normal", [var mean, var deviation]) => Variation.Normal(name, Number(mean), Number(deviation)),
            _ => throw new ModelException(
                $"{Flag} '{text}' has too few or too many numbers. Write LOW:HIGH:COUNT, A,B,C, "
                    + "loggrid(LOW,HIGH,COUNT), uniform(LOW,HIGH), loguniform(LOW,HIGH) or normal(MEAN,DEVIATION)."
            ),
        };

        double Item(string item) => ModelOptions.Value(variable, item, Flag) as double? ?? variable.Accept(item) as double? ?? 0;

        double Number(string number) => ModelOptions.Number(number, $"{Flag} {name}");

        int Count(string count) =>
            Number(count) is var number && double.IsInteger(number)
                ? (int)number
                : throw new ModelException(
                    $"{Flag} '{text}' asks for {number.Show()} points. The last number is their count, not their distance: make it whole."
                );
    }

    [GeneratedRegex(@"^\s*(?<law>loggrid|uniform|loguniform|normal)\s*\((?<arguments>.*)\)\s*$")]
    private static partial Regex Call();

    /// <summary>A comma that is not between the arguments of a function such as max(1, 2).</summary>
    [GeneratedRegex(@",(?![^(]*\))")]
    private static partial Regex Comma();
}
