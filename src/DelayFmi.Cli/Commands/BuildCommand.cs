using System.CommandLine;
using System.Text.Json.Nodes;

namespace DelayFmi.Cli.Commands;

internal static class BuildCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions("A model file.");
        var output = new Option<string>("--output", "-o")
        {
            Description = "The FMU to write. By default, the model file's name with .fmu, here.",
            HelpName = "X.fmu",
        };
        var kind = new FmuOptions();
        var command = shared.Command("build", "Export a model as an FMU for co-simulation.", [output, .. kind.All]);
        command.SetAction(parsed =>
        {
            var path = parsed.GetValue(output) ?? Path.GetFileNameWithoutExtension(parsed.GetValue(shared.Path)) + ".fmu";
            Overwrite.Refuse(path, parsed.GetValue(shared.Path));
            shared.Load(parsed).Export(path, kind.Read(parsed));
            if (parsed.GetValue(shared.Json))
                terminal.WriteJson(new JsonObject { ["fmu"] = path });
            else
                terminal.Error.WriteLine($"wrote {path}");
        });
        return command;
    }
}
