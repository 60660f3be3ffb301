using DelayFmi.Fmi;

namespace DelayFmi.Cli.Printing;

/// <summary>A model's ports and parameters.</summary>
internal static class VariableTable
{
    public static Summary Of(Model model)
    {
        var description = model.Description;
        return new Summary().Tabulate(
            ["Name", "Role", "Type", "Start", "Unit", "Feedthrough from", "Description"],
            AsSet(model, [.. description.Inputs, .. description.Outputs, .. description.Parameters]).Select(Row)
        );

        string?[] Row(Variable variable) =>
            [
                variable.Name,
                variable.Role,
                TypeName(variable),
                variable.StartText ?? variable.Start?.Show(),
                variable.Unit,
                string.Join(", ", variable.Feedthrough),
                variable.Description,
            ];

        string? TypeName(Variable variable) =>
            variable.Fmi3Type == Fmi3Type.Float64 ? null
            : description.IsFmi3 ? variable.Fmi3Type.ToString()
            : variable.Type.ToString();
    }

    /// <summary>Variables that start at the values of --set. An FMU's description has only the FMU's own.</summary>
    public static IEnumerable<Variable> AsSet(Model model, IEnumerable<Variable> variables) =>
        variables.Select(variable =>
            model.Settings.GetValueOrDefault(variable.Name) switch
            {
                double number => variable with { Start = number },
                string text => variable with { StartText = text },
                _ => variable,
            }
        );
}
