using DelayFmi.Fmi;

namespace DelayFmi.Cli.Printing;

/// <summary>A model's ports and parameters.</summary>
internal static class VariableTable
{
    public static Summary Of(ModelDescription model)
    {
        return new Summary().Tabulate(
            ["Name", "Role", "Type", "Start", "Unit", "Feedthrough from", "Description"],
            model.Inputs.Concat(model.Outputs).Concat(model.Parameters).Select(Row)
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
            : model.IsFmi3 ? variable.Fmi3Type.ToString()
            : variable.Type.ToString();
    }
}
