using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Export;
using DelayFmi.Fmi;

namespace DelayFmi.Cli.Commands;

internal static class InfoCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions("A model file or an FMU. None of an FMU's code is run.");
        var command = shared.Command("info", "Show the ports, parameters, delays and platforms of a model or an FMU.");
        command.SetAction(parsed =>
        {
            var model = shared.Load(parsed);
            if (parsed.GetValue(shared.Json))
                terminal.WriteJson(AsJson(model));
            else
                Print(model, terminal);
        });
        return command;
    }

    private static IEnumerable<string> Platforms(Model model) =>
        model.Fmu?.Platforms ?? PlatformChoice.Possible(model.Diagram!.Circuit.Fmus).Select(platform => platform.Fmi2Folder);

    private static IEnumerable<(string Key, string Words, bool Has)> Abilities(ModelDescription description) =>
        [
            ("variable_step", "variable steps", description.CanVaryStep),
            ("input_derivatives", "input derivatives", description.CanInterpolateInputs),
            ("output_derivatives", "output derivatives", description.MaxOutputDerivativeOrder > 0),
            ("saved_states", "saved states", description.CanSaveState),
            ("serialized_states", "serialized states", description.CanSerializeState),
            ("directional_derivatives", "directional derivatives", description.ProvidesDirectionalDerivatives),
            ("once_per_process", "one instance per process", description.OncePerProcess),
        ];

    private static JsonObject AsJson(Model model)
    {
        var description = model.Description;
        return new()
        {
            ["name"] = description.Name,
            ["description"] = description.Description,
            ["fmi_version"] = description.FmiVersion,
            ["generation_tool"] = description.GenerationTool,
            ["inputs"] = Variables(description.Inputs),
            ["outputs"] = Variables(description.Outputs),
            ["parameters"] = Variables(description.Parameters),
            ["delays"] = model.ReadCircuit() is { } circuit ? Json.Of(circuit.Delays) : null,
            ["platforms"] = Json.Of(Platforms(model)),
            ["installed_platforms"] = Json.Of(ExportOptions.InstalledPlatforms),
            ["abilities"] = Json.Of(Abilities(description).Where(ability => ability.Has).Select(ability => ability.Key)),
            ["experiment"] = new JsonObject
            {
                ["start"] = Json.Of(description.Start),
                ["stop"] = Json.Of(description.Stop),
                ["step"] = Json.Of(description.Step),
            },
        };

        static JsonArray Variables(IEnumerable<Variable> variables) =>
            [
                .. variables.Select(variable => new JsonObject
                {
                    ["name"] = variable.Name,
                    ["type"] = variable.Type.ToString(),
                    ["start"] = variable.StartText ?? Json.Of(variable.Start),
                    ["unit"] = variable.Unit,
                    ["description"] = variable.Description,
                    ["feedthrough"] = Json.Of(variable.Feedthrough),
                }),
            ];
    }

    private static void Print(Model model, Terminal terminal)
    {
        var description = model.Description;
        terminal.WriteLine(description.Description is null ? description.Name : $"{description.Name}: {description.Description}");
        terminal.WriteLine();
        terminal.WriteTable(
            ["Name", "Role", "Type", "Start", "Unit", "Feedthrough from", "Description"],
            [
                .. description
                    .Inputs.Concat(description.Outputs)
                    .Concat(description.Parameters)
                    .Select(variable =>
                        new[]
                        {
                            variable.Name,
                            variable.Role,
                            TypeName(variable),
                            variable.StartText ?? variable.Start?.Show(),
                            variable.Unit,
                            string.Join(", ", variable.Feedthrough),
                            variable.Description,
                        }
                    ),
            ]
        );
        terminal.WriteLine();
        if (description.FmiVersion is { } version)
            Line("FMI", [$"{version} {description.Interface}", description.GenerationTool]);
        if (model.ReadCircuit() is { } circuit)
            Line("Delays", circuit.Delays.Select(delay => delay.Show()));
        Line(
            "Platforms",
            Platforms(model)
                .Select(folder =>
                    Platform.All.FirstOrDefault(platform => platform.IsCalled(folder)) is { } known
                        ? $"{known.Name} ({folder})"
                        : folder
                )
        );
        Line("Installed", ExportOptions.InstalledPlatforms);
        Line("Abilities", Abilities(description).Where(ability => ability.Has).Select(ability => ability.Words));
        Line(
            "Experiment",
            new[] { ("start", description.Start), ("stop", description.Stop), ("step", description.Step) }.Select(entry =>
                entry.Item2 is { } value ? $"{entry.Item1} {value.Show()}" : null
            )
        );

        string? TypeName(Variable variable) =>
            variable.Fmi3Type == Fmi3Type.Float64 ? null
            : description.IsFmi3 ? variable.Fmi3Type.ToString()
            : variable.Type.ToString();

        void Line(string title, IEnumerable<string?> items) =>
            terminal.WriteLine($"{title + ":",-12}{string.Join(", ", items.OfType<string>().DefaultIfEmpty("none"))}");
    }
}
