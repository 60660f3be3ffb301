using DelayFmi.Fmi;
using static DelayFmi.Import.DescriptionXml;

namespace DelayFmi.Import;

/// <summary>Reads the variables of an FMI 3.0 description. An array becomes one variable for each element: x[1], A[2,3].</summary>
internal sealed class Fmi3Variables
{
    private const int MostElements = 1_000_000;

    private readonly DescriptionXml xml;
    private readonly List<Element> elements;
    private readonly ILookup<double, Element> byReference;
    private readonly ILookup<string?, Element> types;
    private readonly HashSet<double?> sizes;
    private double room = MostElements;

    public Fmi3Variables(DescriptionXml xml)
    {
        // A clock has no value, and a clocked variable has one only in event mode.
        (this.xml, elements) = (
            xml,
            [
                .. xml.Section("ModelVariables")
                    .Where(element => Enum.IsDefined(typeof(Fmi3Type), element.Name) && Text(element, "clocks") is null),
            ]
        );
        byReference = elements.ToLookup(element => (double)xml.ValueReference(element));
        types = xml.Section("TypeDefinitions").ToLookup(type => Text(type, "name"));
        sizes =
        [
            .. elements
                .SelectMany(element => element.All("Dimension"))
                .Select(dimension => xml.Number(dimension, "valueReference")),
        ];
    }

    public List<Variable> Read()
    {
        var variables = elements.SelectMany(Expand).ToList();
        var inputs = variables
            .Where(variable => variable.Causality == Causality.Input)
            .ToLookup(input => (double)input.ValueReference, input => input.Name);

        // Where the FMU does not say what an output depends on, the standard has it depend on everything.
        string[] all = [.. inputs.SelectMany(names => names)];
        var stated = xml.Section("ModelStructure", "Output")
            .Where(output => output.Attributes.ContainsKey("dependencies"))
            .ToLookup(xml.ValueReference, output =>
                xml.Numbers(output, "dependencies").SelectMany(known => inputs[known]).ToArray()
            );
        return variables.ConvertAll(variable =>
            variable.Causality == Causality.Output
                ? variable with
                {
                    Feedthrough = stated[variable.ValueReference].FirstOrDefault() ?? all,
                }
                : variable
        );
    }

    /// <summary>The elements of a variable, and then those of each of its aliases.</summary>
    private IEnumerable<Variable> Expand(Element element)
    {
        var (whole, shape) = (Whole(element), Shape(element));
        var length = shape.Aggregate(1, (product, size) => product * size);
        var numbers = whole.Type == VariableType.String ? [] : xml.Numbers(element, "start");
        var texts = element.All("Start").Select(start => xml.Required(start, "value")).ToArray();
        if (Math.Max(numbers.Length, texts.Length) is > 1 and var given && given < length)
            throw xml.Error(element, $"'{whole.Name}' has {length} elements, but {given} start values");

        // One start value serves all the elements.
        var own = Enumerable
            .Range(0, length)
            .Select(i =>
                whole with
                {
                    Name = whole.Name + Subscript(shape, i),
                    Element = (i, length),
                    Start = numbers.Length == 0 ? null : numbers[numbers.Length == 1 ? 0 : i],
                    StartText = texts.Length == 0 ? null : texts[texts.Length == 1 ? 0 : i],
                    DerivativeOf = whole.DerivativeOf is { } state ? state + Subscript(shape, i) : null,
                }
            )
            .ToList();
        return own.Concat(
            element
                .All("Alias")
                .SelectMany(
                    _ => own,
                    (alias, variable) =>
                        variable with
                        {
                            Name = xml.Required(alias, "name") + Subscript(shape, variable.Element.Index),
                            Description = Text(alias, "description"),
                            Causality = Causality.Local,
                            DerivativeOf = null,
                        }
                )
        );
    }

    private Variable Whole(Element element)
    {
        var (type, declared) = (Enum.Parse<Fmi3Type>(element.Name), types[Text(element, "declaredType")].FirstOrDefault());
        var isStructural = Text(element, "causality") == "structuralParameter";
        var isSize = sizes.Contains(xml.ValueReference(element));
        var causality = isStructural
            ? isSize
                ? Causality.Local
                : Causality.Parameter
            : xml.Choice(element, "causality", Causality.Local);
        return new(xml.Required(element, "name"), causality)
        {
            ValueReference = xml.ValueReference(element),
            Fmi3Type = type,
            Type = type switch
            {
                Fmi3Type.Float64 or Fmi3Type.Float32 => VariableType.Real,
                Fmi3Type.Boolean => VariableType.Boolean,
                Fmi3Type.Enumeration => VariableType.Enumeration,
                Fmi3Type.String or Fmi3Type.Binary => VariableType.String,
                _ => VariableType.Integer,
            },
            IsStructural = isStructural,
            Variability =
                isStructural && isSize
                    ? Variability.Constant
                    : xml.Choice(
                        element,
                        "variability",
                        causality is Causality.Parameter or Causality.CalculatedParameter ? Variability.Fixed
                            : type is Fmi3Type.Float64 or Fmi3Type.Float32 ? Variability.Continuous
                            : Variability.Discrete
                    ),
            Description = Text(element, "description"),
            Unit = Text(element, "unit") ?? Text(declared, "unit"),
            Min = xml.Number(element, "min") ?? xml.Number(declared, "min"),
            Max = xml.Number(element, "max") ?? xml.Number(declared, "max"),
            DerivativeOf = Text(Referenced(element, "derivative"), "name"),
            Enumeration = type == Fmi3Type.Enumeration && declared is not null ? xml.Enumeration(element, declared) : null,
        };
    }

    private int[] Shape(Element element)
    {
        var shape = element
            .All("Dimension")
            .Select(dimension =>
                (xml.Number(dimension, "start") ?? xml.Number(Referenced(dimension, "valueReference"), "start"))
                    is { } size
                        and >= 0
                && double.IsInteger(size)
                    ? size
                    : throw xml.Error(dimension, $"a dimension of '{Text(element, "name")}' has no size")
            )
            .ToArray();
        if (
            shape.Length > 0
            && !((room -= shape.Aggregate(1.0 + element.All("Alias").Count(), (product, size) => product * size)) >= 0)
        )
            throw xml.Error(
                element,
                $"with '{Text(element, "name")}' the arrays have more than {MostElements} elements, which is too many"
            );
        return Array.ConvertAll(shape, size => (int)size);
    }

    private Element? Referenced(Element element, string attribute) =>
        xml.Number(element, attribute) is { } reference ? byReference[reference].FirstOrDefault() : null;

    /// <summary>FMI lays arrays out row by row. Subscripts count from 1, as in its structured names.</summary>
    private static string Subscript(int[] shape, int index)
    {
        var subscripts = new int[shape.Length];
        for (var axis = shape.Length - 1; axis >= 0; index /= shape[axis--])
            subscripts[axis] = index % shape[axis] + 1;
        return shape.Length == 0 ? "" : $"[{string.Join(',', subscripts)}]";
    }
}
