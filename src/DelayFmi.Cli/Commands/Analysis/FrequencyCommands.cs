using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Analysis;
using DelayFmi.Cli.Plots;
using DelayFmi.ModelFiles;

namespace DelayFmi.Cli.Commands.Analysis;

/// <summary>bode and nyquist: one frequency response, in two kinds of coordinates.</summary>
internal static class FrequencyCommands
{
    public static Command Bode(Terminal terminal) =>
        Create(
            terminal,
            "bode",
            "Give the magnitude and the phase over frequency.",
            [
                ("magnitude [dB]", (curve, k) => 20 * Math.Log10(curve.Magnitude[k])),
                ("phase [deg]", (curve, k) => curve.Phase[k]),
            ],
            (title, curves) => BodePlot.Draw(title, curves)
        );

    public static Command Nyquist(Terminal terminal) =>
        Create(
            terminal,
            "nyquist",
            "Give the path of a frequency response in the complex plane.",
            [("re", (curve, k) => curve.Response[k].Real), ("im", (curve, k) => curve.Response[k].Imaginary)],
            (title, curves) => NyquistPlot.Draw(title, curves[0])
        );

    private static Command Create(
        Terminal terminal,
        string name,
        string description,
        (string Name, Func<FrequencyCurve, int, double> Value)[] columns,
        Func<string, FrequencyCurve[], Figure> draw
    )
    {
        var (source, plot) = (new ResponseOptions(), Figure.Option());
        var points = new Option<int?>("--points")
        {
            Description = "So many frequencies, evenly spaced in their logarithm. By default, as many as the curve needs.",
            HelpName = "N",
        };
        var command = source.Command(name, description, source.Band, points, plot);
        command.SetAction(parsed =>
        {
            var (plotPath, chosen, band) = (
                Figure.Check(parsed.GetValue(plot)),
                source.Read(parsed, name),
                source.ReadBand(parsed)
            );
            var curves = chosen.Curves(band, parsed.GetValue(points));
            if (parsed.GetValue(source.Shared.Json))
                terminal.WriteJson(ToJson(curves));
            else if (plotPath is null)
                WriteCsv(curves);
            if (plotPath is not null)
                draw(chosen.Title, curves).Save(plotPath);
        });
        return command;

        // These are the columns that measured data has, so the table can be read back.
        void WriteCsv(FrequencyCurve[] curves)
        {
            terminal.WriteLine(
                string.Join(
                    ',',
                    curves
                        .SelectMany(curve => columns.Select(column => $"{curve.Output}/{curve.Input} {column.Name}"))
                        .Prepend("frequency [rad/s]")
                )
            );
            terminal.WriteLine(
                string.Join(
                    '\n',
                    curves[0]
                        .Frequency.Select(
                            (frequency, k) =>
                                string.Join(
                                    ',',
                                    curves
                                        .SelectMany(curve => columns.Select(column => column.Value(curve, k)))
                                        .Prepend(frequency)
                                        .Select(value => double.IsFinite(value) ? ModelFileWriter.Digits(value) : value.Digits())
                                )
                        )
                )
            );
        }
    }

    private static JsonObject ToJson(FrequencyCurve[] curves) =>
        new() { ["frequency"] = Json.Of(curves[0].Frequency), ["responses"] = new JsonArray([.. curves.Select(ToJson)]) };

    private static JsonObject ToJson(FrequencyCurve curve) =>
        new()
        {
            ["input"] = curve.Input,
            ["output"] = curve.Output,
            ["magnitude"] = Json.Of(curve.Magnitude),
            ["phase"] = Json.Of(curve.Phase),
            ["real"] = Json.Of(curve.Response.Select(value => value.Real)),
            ["imag"] = Json.Of(curve.Response.Select(value => value.Imaginary)),
        };
}
