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
        var calculated = model.Variables.Where(variable => variable.Causality is Causality.Output or Causality.CalculatedParameter);
        return Save(new("fmiModelDescription",
            Attribute("fmiVersion", "2.0"), Attribute("modelName", model.Name), Attribute("guid", model.Token),
            Attribute("description", model.Description), Attribute("generationTool", model.GenerationTool),
            Attribute("variableNamingConvention", "flat"), Attribute("numberOfEventIndicators", 0),
            new XElement("CoSimulation",
                Attribute("modelIdentifier", model.ModelIdentifier),
                Attribute("canHandleVariableCommunicationStepSize", model.CanVaryStep),
                Attribute("canInterpolateInputs", model.CanInterpolateInputs),
                Attribute("maxOutputDerivativeOrder", model.MaxOutputDerivativeOrder),
                Attribute("canBeInstantiatedOnlyOncePerProcess", model.OncePerProcess),
                Attribute("canNotUseMemoryManagementFunctions", true),
                Attribute("canGetAndSetFMUstate", model.CanSaveState),
                Attribute("canSerializeFMUstate", model.CanSerializeState)),
            Units(model),
            List("TypeDefinitions", Enumerations(model).Select(type =>
                new XElement("SimpleType", Attribute("name", type.Name), new XElement("Enumeration", Items(type.Items))))),
            LogCategories(),
            Experiment(model),
            new XElement("ModelVariables", model.Variables.Select(variable => new XElement("ScalarVariable", Common(variable),
                new XElement(variable.Type.ToString(), Typed(variable, variable.Type == VariableType.Real))))),
            new XElement("ModelStructure",
                List("Outputs", model.Outputs.Select(output => Unknown(output, Dependencies(model, output, initially: false)))),
                List("InitialUnknowns", calculated.Select(variable => Unknown(variable, Dependencies(model, variable, initially: true)))))));

        // A variable's index is one more than its value reference.
        static XElement Unknown(Variable variable, IEnumerable<uint> dependencies) => new("Unknown",
            Attribute("index", variable.ValueReference + 1), Attribute("dependencies", string.Join(' ', dependencies.Select(reference => reference + 1))));
    }

    /// <summary>An output depends on the inputs that feed through to it and, at the start, on the parameters.</summary>
    private static IEnumerable<uint> Dependencies(ModelDescription model, Variable variable, bool initially) =>
        variable.Feedthrough.Select(name => model[name]).Concat(initially ? model.Parameters : []).Select(known => known.ValueReference).Order();

    private static XAttribute?[] Common(Variable variable) =>
    [
        Attribute("name", variable.Name), Attribute("valueReference", variable.ValueReference), Attribute("description", variable.Description),
        Attribute("causality", CamelCase(variable.Causality)), Attribute("variability", CamelCase(variable.Variability)),
    ];

    private static XAttribute?[] Typed(Variable variable, bool hasUnit) =>
    [
        Attribute("declaredType", variable.Enumeration?.Name), Attribute("unit", hasUnit ? Unit(variable) : null),
        Attribute("min", Value(variable, variable.Min)), Attribute("max", Value(variable, variable.Max)),
        Attribute("start", variable.StartText ?? Value(variable, variable.Start)),
    ];

    private static object? Value(Variable variable, double? value) => value is null ? null : variable.Type switch
    {
        VariableType.Real => value,
        VariableType.Boolean => value != 0,
        _ => (long)value,
    };

    private static string? Unit(Variable variable) => string.IsNullOrWhiteSpace(variable.Unit) ? null : variable.Unit.ReplaceLineEndings(" ").Replace('\t', ' ');

    private static XElement? Units(ModelDescription model) =>
        List("UnitDefinitions", model.Variables.Select(Unit).OfType<string>().Distinct().Select(unit => new XElement("Unit", Attribute("name", unit))));

    private static IEnumerable<(string Name, (string Name, long Value)[] Items)> Enumerations(ModelDescription model) =>
        model.Variables.Where(variable => variable.Enumeration is not null).Select(variable => variable.Enumeration!.Value).DistinctBy(type => type.Name);

    private static IEnumerable<XElement> Items((string Name, long Value)[] items) =>
        items.Select(item => new XElement("Item", Attribute("name", item.Name), Attribute("value", item.Value)));

    private static XElement LogCategories() => new("LogCategories", Log.Categories.Select(name => new XElement("Category", Attribute("name", name))));

    private static XElement Experiment(ModelDescription model) => new("DefaultExperiment",
        Attribute("startTime", model.Start ?? 0), Attribute("stopTime", model.Stop), Attribute("tolerance", model.Tolerance), Attribute("stepSize", model.Step));

    /// <summary>The schema allows no empty list.</summary>
    private static XElement? List(string name, IEnumerable<XElement> items) => new XElement(name, items) is { HasElements: true } list ? list : null;

    /// <summary>XML cannot hold control characters, even escaped.</summary>
    private static XAttribute? Attribute(string name, object? value) => value is null ? null : new(name, value is string text
        ? string.Concat(text.EnumerateRunes().Select(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value) ? rune.ToString() : " "))
        : value);

    private static string CamelCase(Enum value) => char.ToLowerInvariant(value.ToString()[0]) + value.ToString()[1..];

    private static byte[] Save(XElement root)
    {
        using var bytes = new MemoryStream();
        using (var writer = XmlWriter.Create(bytes, new() { Indent = true, NewLineChars = "\n", Encoding = new UTF8Encoding(false) }))
        {
            writer.WriteProcessingInstruction("xml", "version=\"1.0\" encoding=\"UTF-8\"");
            root.WriteTo(writer);
        }
        return bytes.ToArray();
    }
}
