using System.CommandLine;
using System.Text.Json.Nodes;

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
        var output = new Option<string>("--output", "-o") { Description = "The FMU to write.", HelpName = "X.fmu", Required = true };
        var command = shared.Command("wrap", "Export an FMU with delays at its ports.", delays, output);
        command.SetAction(parsed =>
        {
            var (plant, path) = (parsed.GetRequiredValue(shared.Path), parsed.GetRequiredValue(output));
            Overwrite.Refuse(path, plant);
            var lengths = new Dictionary<string, double>();
            foreach (var (name, value) in (parsed.GetValue(delays) ?? []).Select(delay => ModelOptions.Split(delay, "--delay")))
            {
                if (!lengths.TryAdd(name, ModelOptions.Number(value, $"--delay {name}")))
                    throw new ModelException($"--delay names '{name}' twice. Give each port one delay.");
            }
            shared.Apply(Model.Wrap(plant, lengths), parsed).Export(path);
            if (parsed.GetValue(shared.Json))
                terminal.WriteJson(new JsonObject { ["fmu"] = path });
            else
                terminal.Error.WriteLine($"wrote {path}");
        });
        return command;
    }
}
