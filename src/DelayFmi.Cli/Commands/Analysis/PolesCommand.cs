using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Analysis;
using DelayFmi.Cli.Plots;

namespace DelayFmi.Cli.Commands.Analysis;

internal static class PolesCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions(Arguments.LinearModel);
        var minReal = Arguments.Named("--min-real", "R", "List every pole right of this real part. By default, a handful.");
        var maxImaginary = Arguments.Named("--max-imag", "W", "Leave out the poles above this frequency, in rad/s.");
        var (delta, plot) = (new DeltaOptions(), Figure.Option());
        var command = shared.Command(
            "poles",
            "Find the true poles, and whether the model is stable.",
            [minReal, maxImaginary, .. delta.All, plot]
        );
        command.SetAction(parsed =>
        {
            var (plotPath, model) = (Figure.Check(parsed.GetValue(plot)), shared.Load(parsed));
            if (delta.IsAsked(parsed))
            {
                parsed.Exclude("the delta model", maxImaginary);
                var draw = delta.Run(terminal, parsed, model, parsed.Number(minReal), parsed.GetValue(shared.Json));
                if (plotPath is not null)
                    draw().Save(plotPath);
                return;
            }
            var spectrum = model.Poles(parsed.Number(minReal), parsed.Number(maxImaginary));
            if (parsed.GetValue(maxImaginary) is null && double.IsFinite(spectrum.MaxImaginary))
            {
                terminal.Error.WriteLine(
                    $"warning: a chain of poles without end lies right of {spectrum.MinReal.Digits(4)}. "
                        + $"It is listed up to {spectrum.MaxImaginary.Digits(4)} rad/s; --max-imag changes that."
                );
            }
            if (parsed.GetValue(shared.Json))
                terminal.WriteJson(ToJson(spectrum));
            else
                Write(terminal, spectrum);
            if (plotPath is not null)
                PolePlot.Draw(model.Description.Name, spectrum).Save(plotPath);
        });
        return command;
    }

    private static JsonObject ToJson(Spectrum spectrum)
    {
        var json = new JsonObject
        {
            ["poles"] = Report.Pairs(spectrum.Poles),
            ["stable"] = spectrum.IsStable,
            ["strongly_stable"] = spectrum.IsStronglyStable,
            ["min_real"] = Json.Of(spectrum.MinReal),
            ["max_imag"] = Json.Of(spectrum.MaxImaginary),
            ["chains"] = Json.Of(spectrum.Chains),
            ["strong_abscissa"] = Json.Of(spectrum.StrongAbscissa),
        };
        if (spectrum.SampleTime > 0)
            (json["sample_time"], json["z_poles"]) = (spectrum.SampleTime, Report.Pairs(spectrum.DiscretePoles));
        return json;
    }

    private static void Write(Terminal terminal, Spectrum spectrum)
    {
        var count = Wording.Count(Math.Max(spectrum.Poles.Count, spectrum.DiscretePoles.Count), "pole");
        terminal.WriteLine(
            (spectrum.IsStable ? "Stable. " : "Not stable. ")
                + count
                + (double.IsFinite(spectrum.MinReal) ? $" right of {spectrum.MinReal.Digits(4)}" : "")
                + (double.IsFinite(spectrum.MaxImaginary) ? $", up to {spectrum.MaxImaginary.Digits(4)} rad/s." : ".")
        );
        List<string?[]> rows =
        [
            .. spectrum
                .Poles.Index()
                .Where(pole => pole.Item.Imaginary >= 0)
                .GroupBy(pole => pole.Item)
                .Select(same =>
                    new[]
                    {
                        Report.Pair(same.Key),
                        spectrum.SampleTime > 0 ? Report.Pair(spectrum.DiscretePoles[same.First().Index]) : null,
                        same.Key.Magnitude > 0 ? (-same.Key.Real / same.Key.Magnitude).Digits(4) : null,
                        same.Count() > 1 ? $"{same.Count()}" : null,
                    }
                ),
        ];
        if (spectrum.DiscretePoles.Count - spectrum.Poles.Count is > 0 and var atZero)
            rows.Add(["-inf", "0", null, atZero > 1 ? $"{atZero}" : null]);
        terminal.WriteTable(["s", "z", "damping", "multiplicity"], rows);
        if (spectrum.Chains.Count == 0)
            return;
        const int MostShown = 6;
        var chains = string.Join(", ", spectrum.Chains.Take(MostShown).Select(real => real.Digits(6)));
        var rest = spectrum.Chains.Count > MostShown ? $" and {spectrum.Chains.Count - MostShown} more" : "";
        terminal.WriteLine($"It is neutral: chains of poles approach the real parts {chains}{rest}.");
        terminal.WriteLine(
            $"It is {(spectrum.IsStronglyStable ? "" : "not ")}strongly stable. "
                + $"The smallest change of the delays can move a chain as far as {spectrum.StrongAbscissa.Digits(6)}."
        );
    }
}
