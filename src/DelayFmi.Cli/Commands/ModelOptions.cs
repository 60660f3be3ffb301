using System.CommandLine;
using DelayFmi.Diagrams;
using DelayFmi.Expressions;
using DelayFmi.Fmi;

namespace DelayFmi.Cli.Commands;

/// <summary>What most commands share: the model, --set and --json.</summary>
internal sealed class ModelOptions(string meaning)
{
    public Argument<string> Path { get; } = new("model") { Description = meaning };

    public Option<string[]> Settings { get; } =
        new("--set") { Description = "Give a parameter a value. Repeat it for more.", HelpName = "NAME=VALUE" };

    public Option<bool> Json { get; } = new("--json") { Description = "Print JSON." };

    /// <summary>Splits NAME=VALUE.</summary>
    public static (string Name, string Value) Split(string assignment, string option) =>
        assignment.Split('=', 2) is [var name, var value]
            ? (name.Trim(), value)
            : throw new ModelException($"{option} '{assignment}' has no value. Write {option} {assignment}=VALUE.");

    /// <summary>A number, or an expression of numbers such as 2*pi.</summary>
    public static double Number(string text, string option) =>
        ModelException.At(default, option, () => new ParameterScope([], _ => null).Number(Formula.Parse(text, default)));

    public static object Value(Variable variable, string text, string option) =>
        variable.Type == VariableType.String || variable.Enumeration?.Items.Any(item => item.Name == text) == true ? text
        : bool.TryParse(text, out var flag) && variable.Type == VariableType.Boolean
            ? flag ? 1.0
                : 0.0
        : Number(text, $"{option} {variable.Name} ({variable.Type})");

    public Command Command(string name, string description, params Option[] options)
    {
        var command = new Command(name, description) { Path };
        foreach (var option in options.Concat([Settings, Json]))
            command.Add(option);
        return command;
    }

    public Model Load(ParseResult parsed) => Apply(Model.Load(parsed.GetRequiredValue(Path)), parsed);

    /// <summary>The model with the values of --set.</summary>
    public Model Apply(Model model, ParseResult parsed)
    {
        var path = parsed.GetRequiredValue(Path);
        return parsed.GetValue(Settings) is not [_, ..] settings
            ? model
            : ModelException.At(new(path), "--set", () =>
                model.With(
                    settings
                        .Select(setting => Split(setting, "--set"))
                        .Select(setting => (setting.Name, Value(model.Description[setting.Name], setting.Value, "for")))
                )
            );
    }
}
