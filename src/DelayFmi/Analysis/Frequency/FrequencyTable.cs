using System.Numerics;
using System.Text.RegularExpressions;
using DelayFmi.Numerics;
using DelayFmi.Results;

namespace DelayFmi.Analysis.Frequency;

/// <summary>Reads frequency data from CSV: a column of frequencies, then two columns for each pair of output and input.</summary>
internal static partial class FrequencyTable
{
    private const string Remedy =
        "Name the columns like frequency [Hz],magnitude [dB],phase [deg] or omega,re,im; for several ports, like y/u re.";

    public static FrequencyData Read(string path)
    {
        var table = CsvTable.Read(path);
        var numbers = new CsvNumbers(table);
        var matches = Array.ConvertAll(table.Names, name => Column().Match(name));
        var axis = Array.FindIndex(table.Names, Axis().IsMatch);
        if (axis < 0)
            throw table.Error(table.HeaderLine, $"no column holds the frequency. {Remedy}");
        var factor = Scale(table, axis);
        var (frequencies, order) = (
            Array.ConvertAll(numbers.Column(axis), value => value * factor),
            Enumerable.Range(0, table.Lines.Count).ToArray()
        );
        Array.Sort(frequencies, order);
        if (order.Where((_, k) => frequencies[k] <= (k == 0 ? 0 : frequencies[k - 1])).FirstOrDefault(-1) is >= 0 and var row)
            throw table.Error(table.Lines[row], "this frequency is not above zero, or stands twice. Remove the row.");

        var (outputs, inputs) = (Ports("output", "y"), Ports("input", "u"));
        if (outputs.Length == 0 || frequencies.Length < 2)
            throw table.Error(table.HeaderLine, $"the file holds no response at two frequencies or more. {Remedy}");
        return new(
            frequencies,
            Matrices.Build(outputs.Length, inputs.Length, (i, j) => Logs(outputs[i], inputs[j])),
            outputs,
            inputs
        );

        string[] Ports(string group, string usual) =>
            [.. matches.Where(match => match.Success).Select(match => Port(match, group, usual)).Distinct()];

        Complex[] Logs(string output, string input)
        {
            var (real, imaginary, gain, phase) = (Find("real"), Find("imaginary"), Find("gain"), Find("phase"));
            if (real >= 0 && imaginary >= 0)
                return MeasuredResponse.Unwrap(Values(real).Zip(Values(imaginary), (x, y) => Complex.Log(new(x, y))));
            if (gain < 0 || phase < 0)
                throw table.Error(table.HeaderLine, $"the response from '{input}' to '{output}' lacks a column. {Remedy}");
            var isDecibel =
                Unit(gain) == "DB" || matches[gain].Groups["gain"].Value.Equals("db", StringComparison.OrdinalIgnoreCase);
            if (!isDecibel && Values(gain).Any(value => value < 0))
                throw table.Error(
                    table.HeaderLine,
                    $"'{table.Names[gain]}' has negative values. If they are decibels, name it '{table.Names[gain]} [dB]'."
                );
            Complex[] logs =
            [
                .. Values(gain)
                    .Zip(Values(phase), (size, angle) =>
                        new Complex(
                            isDecibel ? size * Math.Log(10) / 20 : Math.Log(size),
                            Unit(phase) == "RAD" ? angle : double.DegreesToRadians(angle)
                        )
                    ),
            ];

            // A phase that spans more than a turn has been unwrapped already, perhaps with more knowledge than these points give.
            return logs.Max(log => log.Imaginary) - logs.Min(log => log.Imaginary) > Math.Tau * 1.001
                ? logs
                : MeasuredResponse.Unwrap(logs);

            int Find(string part) =>
                Array.FindIndex(matches, match =>
                    match.Groups[part].Success && Port(match, "output", "y") == output && Port(match, "input", "u") == input
                );
        }

        IEnumerable<double> Values(int column) => order.Select(numbers.Column(column).ElementAt);

        string Unit(int column) =>
            (table.Unit(column) is { Length: > 0 } unit ? unit : matches[column].Groups["unit"].Value).ToUpperInvariant();
    }

    private static string Port(Match match, string group, string usual) =>
        match.Groups[group].Success ? match.Groups[group].Value : usual;

    /// <summary>A wrong guess would be off by 2π and look right, so a bare "frequency" is refused.</summary>
    private static double Scale(CsvTable table, int column)
    {
        var match = Axis().Match(table.Names[column]);
        return (table.Unit(column) is { Length: > 0 } unit ? unit : match.Groups["unit"].Value) switch
        {
            "" when match.Groups["angular"].Success => 1,
            "rad/s" or "rad/sec" or "rad_s" or "rad" => 1,
            "Hz" or "hz" or "HZ" => Math.Tau,
            "mHz" => Math.Tau * 1e-3,
            "kHz" or "khz" => Math.Tau * 1e3,
            "MHz" => Math.Tau * 1e6,
            "GHz" => Math.Tau * 1e9,
            _ => throw table.Error(
                table.HeaderLine,
                $"the unit of '{table.Names[column]}' is not known. Name the column frequency [Hz] or frequency [rad/s]."
            ),
        };
    }

    [GeneratedRegex(@"^((?<angular>omega|w|ω)|frequency|freq|f)([ _](?<unit>.+))?$", RegexOptions.IgnoreCase)]
    private static partial Regex Axis();

    [GeneratedRegex(
        @"^((?<output>[\w.]+)/(?<input>[\w.]+) )?((?<real>re|real)|(?<imaginary>im|imag|imaginary)|(?<gain>magnitude|mag|gain|amplitude|db)"
            + @"|(?<phase>phase|angle))([ _](?<unit>db|deg|rad))?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Column();
}
