using System.Globalization;
using System.Xml;
using System.Xml.Linq;
using DelayFmi.Fmi;

namespace DelayFmi.Import;

/// <summary>Reads modelDescription.xml. What it does not know it ignores, because exporters add attributes of their own.</summary>
internal sealed class ModelDescriptionReader
{
    private const long MostCharacters = 256 << 20;

    private readonly string file;
    private readonly XElement root;

    private ModelDescriptionReader(string file, XElement root) => (this.file, this.root) = (file, root);

    /// <param name="xml">The document.</param>
    /// <param name="fmu">The FMU's path, for messages.</param>
    public static ModelDescription Read(Stream xml, string fmu)
    {
        var file = $"{fmu}/modelDescription.xml";
        try
        {
            // An ignored document type defines no entities, so none is expanded and no other file is opened.
            using var reader = XmlReader.Create(xml, new() { DtdProcessing = DtdProcessing.Ignore, MaxCharactersInDocument = MostCharacters });
            return new ModelDescriptionReader(file, XDocument.Load(reader, LoadOptions.SetLineInfo).Root!).Read(fmu);
        }
        catch (XmlException error)
        {
            throw new ModelException($"the XML is broken: {error.Message} Export the FMU again.", new(file, error.LineNumber), error);
        }
    }

    private ModelDescription Read(string fmu)
    {
        var version = Required(root, "fmiVersion").Trim();
        if (!version.StartsWith("2.", StringComparison.Ordinal))
            throw new ModelException($"this is an FMI {version} FMU. Export it as FMI 2.0 for co-simulation.", new(fmu));
        var (kind, experiment) = (root.Element("CoSimulation"), root.Element("DefaultExperiment"));
        return new(Text(root, "modelName") ?? Path.GetFileNameWithoutExtension(fmu), Variables())
        {
            FmiVersion = version,
            Description = Text(root, "description"),
            GenerationTool = Text(root, "generationTool"),
            Token = Required(root, "guid"),
            ModelIdentifier = kind is null ? null : Identifier(kind),
            Start = Number(experiment, "startTime"),
            Stop = Number(experiment, "stopTime"),
            Step = Number(experiment, "stepSize") is > 0 and var step ? step : null,
            Tolerance = Number(experiment, "tolerance") is > 0 and var tolerance ? tolerance : null,
            CanVaryStep = Number(kind, "canHandleVariableCommunicationStepSize") == 1,
            CanInterpolateInputs = Number(kind, "canInterpolateInputs") == 1,
            MaxOutputDerivativeOrder = (int)(Number(kind, "maxOutputDerivativeOrder") ?? 0),
            CanSaveState = Number(kind, "canGetAndSetFMUstate") == 1,
            CanSerializeState = Number(kind, "canSerializeFMUstate") == 1,
            ProvidesDirectionalDerivatives = Number(kind, "providesDirectionalDerivative") == 1,
            OncePerProcess = Number(kind, "canBeInstantiatedOnlyOncePerProcess") == 1,
        };
    }

    private List<Variable> Variables()
    {
        var types = (root.Element("TypeDefinitions")?.Elements() ?? []).ToLookup(type => Text(type, "name"), type => type.Elements().FirstOrDefault());
        var elements = root.Element("ModelVariables")?.Elements("ScalarVariable").ToList() ?? [];
        var variables = elements.ConvertAll(element => Variable(element, types, elements));

        // Where the FMU does not say what an output depends on, the standard has it depend on everything.
        var structure = (root.Element("ModelStructure")?.Element("Outputs")?.Elements() ?? [])
            .ToLookup(unknown => Number(unknown, "index"), unknown => Text(unknown, "dependencies", keepEmpty: true));
        string[] inputs = [.. variables.Where(variable => variable.Causality == Causality.Input).Select(input => input.Name)];
        return [.. variables.Select((variable, i) => variable.Causality != Causality.Output ? variable : variable with
        {
            Feedthrough = structure[i + 1].FirstOrDefault() is not { } indices ? inputs :
            [
                .. indices.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
                    .Select(index => int.TryParse(index, CultureInfo.InvariantCulture, out var number) ? variables.ElementAtOrDefault(number - 1) : null)
                    .Where(known => known?.Causality == Causality.Input).Select(known => known!.Name),
            ],
        })];
    }

    private Variable Variable(XElement element, ILookup<string?, XElement?> types, List<XElement> all)
    {
        var name = Required(element, "name");
        var value = element.Elements().FirstOrDefault(child => Enum.IsDefined(typeof(VariableType), child.Name.LocalName))
            ?? throw Error(element, $"the variable '{name}' has no type");
        var (type, declared) = (Enum.Parse<VariableType>(value.Name.LocalName), types[Text(value, "declaredType")].FirstOrDefault());
        return new(name, Choice(element, "causality", Causality.Local))
        {
            ValueReference = Number(element, "valueReference") is { } reference and >= int.MinValue and <= uint.MaxValue
                ? (uint)(long)reference
                : throw Error(element, $"the variable '{name}' has no valid valueReference"),
            Type = type,
            Variability = Choice(element, "variability", type == VariableType.Real ? Variability.Continuous : Variability.Discrete),
            Description = Text(element, "description"),
            Unit = Text(value, "unit") ?? Text(declared, "unit"),
            Start = type == VariableType.String ? null : Number(value, "start"),
            StartText = type == VariableType.String ? Text(value, "start", keepEmpty: true) : null,
            Min = Number(value, "min") ?? Number(declared, "min"),
            Max = Number(value, "max") ?? Number(declared, "max"),
            DerivativeOf = Number(value, "derivative") is { } state ? Text(all.ElementAtOrDefault((int)state - 1), "name") : null,
            Enumeration = type == VariableType.Enumeration && declared is not null
                ? (Text(value, "declaredType")!, [.. declared.Elements("Item").Select(item => (Required(item, "name"), (long)(Number(item, "value") ?? 0)))])
                : null,
        };
    }

    /// <summary>It becomes part of a path, so it must not lead out of the FMU.</summary>
    private string Identifier(XElement kind) => Required(kind, "modelIdentifier") is var name && name.IndexOfAny(['/', '\\', ':']) < 0
        ? name
        : throw Error(kind, "the modelIdentifier is a path, not a name");

    private static string? Text(XElement? element, string attribute, bool keepEmpty = false) =>
        element?.Attribute(attribute)?.Value is { } text && (keepEmpty || text.Length > 0) ? text : null;

    private string Required(XElement element, string attribute) =>
        Text(element, attribute, keepEmpty: true) ?? throw Error(element, $"<{element.Name.LocalName}> has no {attribute}");

    private double? Number(XElement? element, string attribute) => Text(element, attribute)?.Trim().ToUpperInvariant() switch
    {
        null => null,
        "TRUE" => 1,
        "FALSE" => 0,
        "INF" or "+INF" => double.PositiveInfinity,
        "-INF" => double.NegativeInfinity,
        var text => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? number
            : throw Error(element!, $"{attribute}=\"{Text(element, attribute)}\" is not a number"),
    };

    private T Choice<T>(XElement element, string attribute, T otherwise)
        where T : struct, Enum => Text(element, attribute) is not { } text ? otherwise
        : Enum.TryParse<T>(text, ignoreCase: true, out var choice) && Enum.IsDefined(choice) ? choice
        : throw Error(element, $"{attribute}=\"{text}\" is not one that FMI knows");

    private ModelException Error(XElement element, string cause) =>
        new($"{cause}. Export the FMU again.", new(file, ((IXmlLineInfo)element).LineNumber));
}
