using System.Text;
using System.Xml;
using System.Xml.Linq;
using DelayFmi.Fmi;

namespace DelayFmi.Export;

/// <summary>Writes modelDescription.xml.</summary>
internal static class ModelDescriptionWriter
{
    public static byte[] Fmi2(ModelDescription model)
    {
        if (
            model.Variables.FirstOrDefault(variable =>
                variable is { Type: not VariableType.Real, Start: < int.MinValue or > int.MaxValue }
            ) is
            { } wide
        )
            throw new ModelException(
                $"'{wide.Name}' starts at {wide.Start?.Show()}, too large for FMI 2.0. Export the model with --fmi 3."
            );
        return Save(
            new(
                "fmiModelDescription",
                Attribute("fmiVersion", "2.0"),
                Attribute("modelName", model.Name),
                Attribute("guid", model.Token),
                Attribute("description", model.Description),
                Attribute("generationTool", model.GenerationTool),
                Attribute("variableNamingConvention", "flat"),
                Attribute("numberOfEventIndicators", 0),
                new XElement(
                    "CoSimulation",
                    Attribute("modelIdentifier", model.ModelIdentifier),
                    Attribute("canHandleVariableCommunicationStepSize", model.CanVaryStep),
                    Attribute("canInterpolateInputs", model.CanInterpolateInputs),
                    Attribute("maxOutputDerivativeOrder", model.MaxOutputDerivativeOrder),
                    Attribute("canBeInstantiatedOnlyOncePerProcess", model.OncePerProcess),
                    Attribute("canNotUseMemoryManagementFunctions", true),
                    Attribute("canGetAndSetFMUstate", model.CanSaveState),
                    Attribute("canSerializeFMUstate", model.CanSerializeState)
                ),
                Units(model),
                List(
                    "TypeDefinitions",
                    Enumerations(model)
                        .Select(type => new XElement(
                            "SimpleType",
                            Attribute("name", type.Name),
                            new XElement("Enumeration", Items(type.Items))
                        ))
                ),
                LogCategories(),
                Experiment(model),
                new XElement(
                    "ModelVariables",
                    model.Variables.Select(variable => new XElement(
                        "ScalarVariable",
                        Common(variable),
                        new XElement(
                            variable.Type.ToString(),
                            Typed(variable, int.MinValue, int.MaxValue),
                            Attribute("start", StartText(variable))
                        )
                    ))
                ),
                new XElement(
                    "ModelStructure",
                    List(
                        "Outputs",
                        model.Outputs.Select(output => Unknown(output, Dependencies(model, output, initially: false)))
                    ),
                    List(
                        "InitialUnknowns",
                        Calculated(model).Select(variable => Unknown(variable, Dependencies(model, variable, initially: true)))
                    )
                )
            )
        );

        // A variable's index is one more than its value reference.
        static XElement Unknown(Variable variable, IEnumerable<uint> dependencies) =>
            new(
                "Unknown",
                Attribute("index", variable.ValueReference + 1),
                Attribute("dependencies", string.Join(' ', dependencies.Select(reference => reference + 1)))
            );
    }

    public static byte[] Fmi3(ModelDescription model)
    {
        // The standard wants the time as a variable. The runtime knows it by the first value reference that is free.
        var time = new Variable(
            Enumerable.Range(0, int.MaxValue).Select(n => "time" + new string('_', n)).First(name => model.Find(name) is null),
            Causality.Independent
        )
        {
            ValueReference = (uint)model.Variables.Count,
        };
        return Save(
            new(
                "fmiModelDescription",
                Attribute("fmiVersion", "3.0"),
                Attribute("modelName", model.Name),
                Attribute("instantiationToken", model.Token),
                Attribute("description", model.Description),
                Attribute("generationTool", model.GenerationTool),
                Attribute("variableNamingConvention", "flat"),
                new XElement(
                    "CoSimulation",
                    Attribute("modelIdentifier", model.ModelIdentifier),
                    Attribute("canHandleVariableCommunicationStepSize", model.CanVaryStep),
                    Attribute("maxOutputDerivativeOrder", model.MaxOutputDerivativeOrder),
                    Attribute("canBeInstantiatedOnlyOncePerProcess", model.OncePerProcess),
                    Attribute("canGetAndSetFMUState", model.CanSaveState),
                    Attribute("canSerializeFMUState", model.CanSerializeState)
                ),
                Units(model),
                List(
                    "TypeDefinitions",
                    Enumerations(model)
                        .Select(type => new XElement("EnumerationType", Attribute("name", type.Name), Items(type.Items)))
                ),
                LogCategories(),
                Experiment(model),
                new XElement(
                    "ModelVariables",
                    model
                        .Variables.Append(time)
                        .Select(variable => new XElement(
                            variable.Fmi3Type.ToString(),
                            Common(variable),
                            Typed(
                                variable,
                                long.MinValue,
                                variable.Fmi3Type == Fmi3Type.UInt64 ? ulong.MaxValue : (Int128)long.MaxValue
                            ),
                            StartText(variable) is { } text ? new XElement("Start", Attribute("value", text)) : null
                        ))
                ),
                new XElement(
                    "ModelStructure",
                    model.Outputs.Select(output => Unknown("Output", output, initially: false)),
                    Calculated(model).Select(variable => Unknown("InitialUnknown", variable, initially: true))
                )
            )
        );

        XElement Unknown(string kind, Variable variable, bool initially) =>
            new(
                kind,
                Attribute("valueReference", variable.ValueReference),
                Attribute("dependencies", string.Join(' ', Dependencies(model, variable, initially)))
            );
    }

    /// <summary>The standard wants a start value of these, and forbids one where the value is calculated.</summary>
    private static bool IsGiven(Variable variable) =>
        variable.Causality is Causality.Input or Causality.Parameter || variable.Variability == Variability.Constant;

    private static IEnumerable<Variable> Calculated(ModelDescription model) =>
        model.Variables.Where(variable =>
            variable.Causality is Causality.Output or Causality.CalculatedParameter && !IsGiven(variable)
        );

    /// <summary>An output depends on the inputs that feed through to it and, at the start, on the parameters.</summary>
    private static IEnumerable<uint> Dependencies(ModelDescription model, Variable variable, bool initially) =>
        variable
            .Feedthrough.Select(name => model[name])
            .Concat(initially ? model.Parameters : [])
            .Select(known => known.ValueReference)
            .Order();

    private static XAttribute?[] Common(Variable variable) =>
        [
            Attribute("name", variable.Name),
            Attribute("valueReference", variable.ValueReference),
            Attribute("description", variable.Description),
            Attribute("causality", CamelCase(variable.Causality)),
            Attribute("variability", CamelCase(variable.Variability)),
        ];

    /// <summary>The attributes that depend on the type. A whole number is written within the range that the version allows.</summary>
    private static XAttribute?[] Typed(Variable variable, Int128 least, Int128 most)
    {
        return
        [
            Attribute("declaredType", variable.Enumeration?.Name),
            Attribute("unit", variable.Type == VariableType.Real ? Unit(variable) : null),
            Attribute("min", Value(variable.Min)),
            Attribute("max", Value(variable.Max)),
            Attribute("start", IsGiven(variable) ? Value(variable.Start ?? 0) : null),
        ];

        object? Value(double? value) =>
            value is null
                ? null
                : variable.Type switch
                {
                    VariableType.Real => value,
                    VariableType.Boolean => value != 0,
                    VariableType.String => null,
                    _ => (decimal)Int128.Clamp(Int128.CreateSaturating(value.Value), least, most),
                };
    }

    private static string? StartText(Variable variable) =>
        variable.Type == VariableType.String && IsGiven(variable) ? variable.StartText ?? "" : null;

    private static string? Unit(Variable variable) =>
        string.IsNullOrWhiteSpace(variable.Unit) ? null : variable.Unit.ReplaceLineEndings(" ").Replace('\t', ' ');

    private static XElement? Units(ModelDescription model) =>
        List(
            "UnitDefinitions",
            model.Variables.Select(Unit).OfType<string>().Distinct().Select(unit => new XElement("Unit", Attribute("name", unit)))
        );

    private static IEnumerable<(string Name, (string Name, long Value)[] Items)> Enumerations(ModelDescription model) =>
        model
            .Variables.Where(variable => variable.Enumeration is not null)
            .Select(variable => variable.Enumeration!.Value)
            .DistinctBy(type => type.Name);

    private static IEnumerable<XElement> Items((string Name, long Value)[] items) =>
        items.Select(item => new XElement("Item", Attribute("name", item.Name), Attribute("value", item.Value)));

    private static XElement LogCategories() =>
        new("LogCategories", Log.Categories.Select(name => new XElement("Category", Attribute("name", name))));

    private static XElement Experiment(ModelDescription model) =>
        new(
            "DefaultExperiment",
            Attribute("startTime", model.Start ?? 0),
            Attribute("stopTime", model.Stop),
            Attribute("tolerance", model.Tolerance),
            Attribute("stepSize", model.Step)
        );

    /// <summary>The schema allows no empty list.</summary>
    private static XElement? List(string name, IEnumerable<XElement> items) =>
        new XElement(name, items) is { HasElements: true } list ? list : null;

    /// <summary>XML cannot hold control characters, even escaped.</summary>
    private static XAttribute? Attribute(string name, object? value) =>
        value is null
            ? null
            : new(
                name,
                value is string text
                    ? string.Concat(
                        text.EnumerateRunes()
                            .Select(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value) ? rune.ToString() : " ")
                    )
                    : value
            );

    private static string CamelCase(Enum value) => char.ToLowerInvariant(value.ToString()[0]) + value.ToString()[1..];

    private static byte[] Save(XElement root)
    {
        using var bytes = new MemoryStream();
        using (
            var writer = XmlWriter.Create(
                bytes,
                new()
                {
                    Indent = true,
                    NewLineChars = "\n",
                    Encoding = new UTF8Encoding(false),
                }
            )
        )
        {
            writer.WriteProcessingInstruction("xml", "version=\"1.0\" encoding=\"UTF-8\"");
            root.WriteTo(writer);
        }
        return bytes.ToArray();
    }
}
