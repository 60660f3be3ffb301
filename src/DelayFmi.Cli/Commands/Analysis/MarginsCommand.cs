using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Analysis;
using DelayFmi.Cli.Plots;

namespace DelayFmi.Cli.Commands.Analysis;

internal static class MarginsCommand
{
    public static Command Create(Terminal terminal)
    {
        var (source, plot) = (new ResponseOptions(), Figure.Option());
        var command = source.Command("margins", "Find the gain, phase and delay margins of a loop.", plot);
        command.SetAction(parsed =>
        {
            var (plotPath, loop) = (Figure.Check(parsed.GetValue(plot)), source.Read(parsed, "margins"));
            var margins = loop.Margins();
            if (parsed.GetValue(source.Shared.Json))
                terminal.WriteJson(ToJson(margins));
            else
                Write(terminal, margins);
            if (plotPath is not null)
                BodePlot.Draw(loop.Title, [loop.Around(margins)], margins).Save(plotPath);
        });
        return command;
    }

    private static JsonObject ToJson(Margins margins) =>
        new()
        {
            ["gain_margin"] = Json.Of(margins.GainMargin),
            ["phase_margin"] = Json.Of(margins.PhaseMargin),
            ["delay_margin"] = Json.Of(margins.DelayMargin),
            ["gain_margin_frequency"] = Json.Of(margins.GainMarginFrequency),
            ["phase_margin_frequency"] = Json.Of(margins.PhaseMarginFrequency),
            ["delay_margin_frequency"] = Json.Of(margins.DelayMarginFrequency),
            ["stable"] = margins.IsStable,
            ["stable_gains"] = margins.StableGains is { } gains ? Json.Of([gains.Low, gains.High]) : null,
        };

    private static void Write(Terminal terminal, Margins margins)
    {
        terminal.WriteTable(
            ["margin", "value", "at rad/s"],
            [
                Row(
                    "gain",
                    margins.GainMargin,
                    $" ({(20 * Math.Log10(margins.GainMargin)).Digits(4)} dB)",
                    margins.GainMarginFrequency
                ),
                Row("phase", margins.PhaseMargin, "°", margins.PhaseMarginFrequency),
                Row("delay", margins.DelayMargin, " s", margins.DelayMarginFrequency),
            ]
        );
        terminal.WriteLine(
            margins switch
            {
                { IsStable: true, StableGains: { } gains } =>
                    $"The closed loop is stable, for factors on the gain from {gains.Low.Digits(5)} to {gains.High.Digits(5)}.",
                { IsStable: false } => "The closed loop is not stable, so these are no margins of safety.",
                _ => "Only the measured frequencies count, and the closed loop is taken to be stable.",
            }
        );

        static string?[] Row(string name, double value, string unit, double frequency) =>
            [
                name,
                double.IsFinite(value) ? value.Digits() + unit : "unlimited",
                double.IsNaN(frequency) ? null : frequency.Digits(6),
            ];
    }
}
