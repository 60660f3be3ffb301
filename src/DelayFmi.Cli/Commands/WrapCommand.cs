using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Export;
using DelayFmi.Import;

namespace DelayFmi.Cli.Commands;

internal static class WrapCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions("The plant's FMU. None of its code is run.");
        var delays = new Option<string[]>("--delay")
        {
            Description = "Delay an input or an output. Repeat it for more.",
            HelpName = "NAME=SECONDS",
            AllowMultipleArgumentsPerToken = true,
        };
        var controller = new Option<string>("--controller")
        {
            Description = "Close the loop with this model file. Ports of the same name are joined.",
            HelpName = "CONTROLLER.toml",
        };
        var output = new Option<string>("--output", "-o")
        {
            Description = "The FMU to write.",
            HelpName = "X.fmu",
            Required = true,
        };
        var kind = new FmuOptions();
        var command = shared.Command(
            "wrap",
            "Export an FMU with delays at its ports.",
            [delays, controller, output, .. kind.All]
        );
        command.SetAction(parsed =>
        {
            var (plant, path) = (parsed.GetRequiredValue(shared.Path), parsed.GetRequiredValue(output));
            Overwrite.Refuse(path, plant, parsed.GetValue(controller));
            var closing = parsed.GetValue(controller) is { } file ? Model.Load(file).RequireDiagram("a controller") : null;
            shared
                .Apply(Model.Of(Wrapper.Around(Fmu.Open(plant), PortDelays.Read(parsed.GetValue(delays)), closing)), parsed)
                .Export(path, kind.Read(parsed));
            if (parsed.GetValue(shared.Json))
                terminal.WriteJson(new JsonObject { ["fmu"] = path });
            else
                terminal.Error.WriteLine($"wrote {path}");
        });
        return command;
    }
}
