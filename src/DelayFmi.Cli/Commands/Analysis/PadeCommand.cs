using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Analysis;
using DelayFmi.Analysis.Frequency;
using DelayFmi.Cli.Plots;
using DelayFmi.Files;
using DelayFmi.ModelFiles;
using DelayFmi.Numerics;

namespace DelayFmi.Cli.Commands.Analysis;

internal static class PadeCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions(Arguments.LinearModel);
        var order = Arguments.Count("--order", 3, "The order of each approximant. 0 drops the delays.");
        var output = new Option<string>("--output", "-o")
        {
            Description = "The model file to write. By default, it goes to standard output.",
            HelpName = "OUT.toml",
        };
        var plot = Figure.Option();
        var command = shared.Command(
            "pade",
            "Replace each delay by a Padé approximant, for tools that know no delays.",
            order,
            output,
            plot
        );
        command.SetAction(parsed =>
        {
            var (plotPath, path) = (Figure.Check(parsed.GetValue(plot)), parsed.GetValue(output));
            Overwrite.Refuse(path, parsed.GetValue(shared.Path));
            var model = shared.Load(parsed);
            var document = ModelConversion.PadeDocument(model, parsed.GetValue(order));
            var approximation = Model.Of(new(document));
            var (spectrum, isStable) = (approximation.Poles(), model.IsStable());
            if (spectrum.IsStable != isStable)
                terminal.Error.WriteLine(
                    $"warning: the model is {(isStable ? "" : "not ")}stable, "
                        + $"but this approximation is{(isStable ? " not" : "")}. Raise --order."
                );
            if (path is not null)
                OutputFile.Replace(path, ModelFileWriter.Write(document));
            if (parsed.GetValue(shared.Json))
                terminal.WriteJson(ToJson(approximation, spectrum));
            else if (path is null && plotPath is null)
                terminal.WriteLine(ModelFileWriter.Write(document).TrimEnd());
            if (plotPath is not null)
                Draw(model, approximation, spectrum, parsed.GetValue(order)).Save(plotPath);
        });
        return command;
    }

    private static JsonObject ToJson(Model approximation, Spectrum spectrum)
    {
        var (a, b, c, d) = approximation.ToSystem().GetMatrices();
        return new()
        {
            ["order"] = a.Rows(),
            ["poles"] = Report.Pairs(spectrum.Poles),
            ["stable"] = spectrum.IsStable,
            ["A"] = Rows(a),
            ["B"] = Rows(b),
            ["C"] = Rows(c),
            ["D"] = Rows(d),
        };

        static JsonArray Rows(double[,] matrix) =>
            [
                .. Enumerable
                    .Range(0, matrix.Rows())
                    .Select(i => Json.Of(Enumerable.Range(0, matrix.Columns()).Select(j => matrix[i, j]))),
            ];
    }

    /// <summary>
    /// Each output's response to the first input, over the frequencies at which the approximants give up. Without an input, the
    /// poles.
    /// </summary>
    private static Figure Draw(Model model, Model approximation, Spectrum spectrum, int order)
    {
        var (title, exact, rational) = (
            $"{model.Description.Name}: Padé order {order}",
            LinearModel.Of(model, "pade"),
            LinearModel.Of(approximation, "pade")
        );
        if (exact.Inputs.Length == 0)
            return PolePlot.Compare(title, model.Poles(), spectrum);
        var top = model.Diagram!.Circuit.Delays.Select(delay => (double?)(4 * (order + 2) / delay)).LastOrDefault();
        var curves = exact
            .OutputNames.Index()
            .SelectMany(port =>
                ((LinearModel[])[exact, rational]).Select(linear => new FrequencyCurve(
                    new Transfer(linear, 0, port.Index),
                    port.Item,
                    exact.InputNames[0],
                    top / 1000,
                    top
                ))
            )
            .ToList();
        return BodePlot.Draw(
            title,
            curves,
            labels: [.. curves.Select((curve, i) => $"{curve.Input} to {curve.Output}, {(i % 2 == 0 ? "exact" : "Padé")}")]
        );
    }
}
