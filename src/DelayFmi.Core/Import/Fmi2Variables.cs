using System.Globalization;
using DelayFmi.Fmi;
using static DelayFmi.Import.DescriptionXml;

namespace DelayFmi.Import;

/// <summary>Reads the variables of an FMI 2.0 description.</summary>
internal static class Fmi2Variables
{
    public static List<Variable> Read(DescriptionXml xml)
    {
        var types = xml.Section("TypeDefinitions").ToLookup(type => Text(type, "name"), type => type.Children.FirstOrDefault());
        var elements = xml.Section("ModelVariables", "ScalarVariable").ToList();
        var variables = elements.ConvertAll(element => Variable(xml, element, types, elements));

        // Where the FMU does not say what an output depends on, the standard has it depend on everything.
        var structure = xml.Section("ModelStructure", "Outputs")
            .SelectMany(outputs => outputs.Children)
            .ToLookup(unknown => xml.Number(unknown, "index"), unknown => Text(unknown, "dependencies", keepEmpty: true));
        string[] inputs = [.. variables.Where(variable => variable.Causality == Causality.Input).Select(input => input.Name)];
        return
        [
            .. variables.Select(
                (variable, i) =>
                    variable.Causality != Causality.Output
                        ? variable
                        : variable with
                        {
                            Feedthrough = structure[i + 1].FirstOrDefault() is not { } indices
                                ? inputs
                                :
                                [
                                    .. Words(indices)
                                        .Select(index =>
                                            int.TryParse(index, CultureInfo.InvariantCulture, out var number)
                                                ? variables.ElementAtOrDefault(number - 1)
                                                : null
                                        )
                                        .Where(known => known?.Causality == Causality.Input)
                                        .Select(known => known!.Name),
                                ],
                        }
            ),
        ];
    }

    private static Variable Variable(DescriptionXml xml, Element element, ILookup<string?, Element?> types, List<Element> all)
    {
        var name = xml.Required(element, "name");
        var value = element.Children.FirstOrDefault(child => Enum.IsDefined(typeof(VariableType), child.Name))
            ?? throw xml.Error(element, $"the variable '{name}' has no type");
        var (type, declared) = (Enum.Parse<VariableType>(value.Name), types[Text(value, "declaredType")].FirstOrDefault());
        return new(name, xml.Choice(element, "causality", Causality.Local))
        {
            ValueReference = xml.ValueReference(element),
            Type = type,
            Variability = xml.Choice(
                element,
                "variability",
                type == VariableType.Real ? Variability.Continuous : Variability.Discrete
            ),
            Description = Text(element, "description"),
            Unit = Text(value, "unit") ?? Text(declared, "unit"),
            Start = type == VariableType.String ? null : xml.Number(value, "start"),
            StartText = type == VariableType.String ? Text(value, "start", keepEmpty: true) : null,
            Min = xml.Number(value, "min") ?? xml.Number(declared, "min"),
            Max = xml.Number(value, "max") ?? xml.Number(declared, "max"),
            DerivativeOf = xml.Number(value, "derivative") is { } state
                ? Text(all.ElementAtOrDefault((int)state - 1), "name")
                : null,
            Enumeration = type == VariableType.Enumeration && declared is not null ? xml.Enumeration(value, declared) : null,
        };
    }
}
