using DelayFmi.Diagrams;
using DelayFmi.Documents;
using DelayFmi.Expressions;
using DelayFmi.Fmi;
using DelayFmi.Import;

namespace DelayFmi.Export;

/// <summary>Writes the diagram of an FMU with delays at its ports: one fmu block, with the plant's own names throughout.</summary>
internal static class Wrapper
{
    public static Diagram Around(Fmu plant, IReadOnlyDictionary<string, double> delays)
    {
        var description = plant.Description;
        plant.RequireCoSimulation();

        // Inputs that are aliases of each other are one input.
        var inputs = description.Inputs.OrderBy(input => !delays.ContainsKey(input.Name)).DistinctBy(input => (input.Type, input.ValueReference)).ToList();
        inputs = [.. description.Inputs.Where(inputs.Contains)];
        var ports = inputs.Concat(description.Outputs).Select(port => port.Name).ToList();
        if (delays.Keys.Except(ports).FirstOrDefault() is { } unknown)
        {
            throw new ModelException($"it has no input or output '{unknown}'. " +
                Wording.Suggest(unknown, ports, $"Its ports are {Wording.List(ports)}."), new(plant.Path));
        }

        var names = new Dictionary<string, string>();
        foreach (var port in ports.Where(delays.ContainsKey))
            names[port] = ParameterName(port, name => description.Find(name) is null && !names.ContainsValue(name));
        return new(Table(
            ("name", new TextEntry(description.Name + "Delayed")),
            ("description", description.Description is null ? null : new TextEntry(description.Description)),
            ("inputs", new ListEntry([.. inputs.Select(Signal)])),
            ("outputs", new ListEntry([.. description.Outputs.Select(Signal)])),
            ("parameters", Table([.. names.Select(pair => (pair.Value, (Entry?)DelayParameter(pair.Key, delays[pair.Key])))])),
            ("blocks", Table(("plant", Table(
                ("type", new TextEntry("fmu")),
                ("file", new FileEntry(plant.Path)),
                ("prefix", new TextEntry("")),
                ("inputs", Wires(inputs)),
                ("outputs", Wires(description.Outputs)),
                ("input_delay", Delays(inputs)),
                ("output_delay", Delays(description.Outputs)))))),
            ("experiment", Table(("start", Number(description.Start)), ("stop", Number(description.Stop)), ("step", Number(description.Step))))));

        TableEntry Delays(IEnumerable<Variable> variables) =>
            Table([.. variables.Where(port => names.ContainsKey(port.Name)).Select(port => (port.Name, (Entry?)new TextEntry(names[port.Name])))]);
    }

    /// <summary>PORT_delay, or with a number behind it in a wrapper of a wrapper.</summary>
    private static string ParameterName(string port, Func<string, bool> isFree)
    {
        var stem = Parser.IsName(port) ? port : string.Concat(port.Select(c => char.IsLetterOrDigit(c) ? c : '_')).TrimEnd('_');
        stem = (Parser.IsName(stem) ? stem : "_" + stem) + "_delay";
        return Enumerable.Range(1, int.MaxValue).Select(number => number == 1 ? stem : $"{stem}{number}").First(isFree);
    }

    private static TableEntry DelayParameter(string port, double delay) => Table(
        ("value", new NumberEntry(ModelException.At(default, $"at '{port}'", () => Systems.Delays.Check(delay, 0)))),
        ("unit", new TextEntry("s")), ("description", new TextEntry($"delay of {port}")), ("min", new NumberEntry(0)));

    private static TableEntry Wires(IEnumerable<Variable> ports) => Table([.. ports.Select(port => (port.Name, (Entry?)Signal(port)))]);

    private static TextEntry Signal(Variable port) => new(Parser.Quote(port.Name));

    private static NumberEntry? Number(double? value) => value is { } number && double.IsFinite(number) ? new(number) : null;

    private static TableEntry Table(params (string Key, Entry? Value)[] members) =>
        new(new(members.Where(member => member.Value is not null).Select(member => KeyValuePair.Create(member.Key, member.Value! with { Key = member.Key }))));
}
