using DelayFmi.Diagrams;
using DelayFmi.Documents;
using DelayFmi.Expressions;
using DelayFmi.Fmi;
using DelayFmi.Import;

namespace DelayFmi.Export;

/// <summary>Writes the diagram of an FMU with delays at its ports: one fmu block, with the plant's own names throughout.</summary>
internal static class Wrapper
{
    /// <param name="plant">The FMU.</param>
    /// <param name="delays">Seconds, by the name of a port.</param>
    /// <param name="controller">A model to close the loop with, outside the delays.</param>
    public static Diagram Around(Fmu plant, IReadOnlyDictionary<string, double> delays, ConfiguredDiagram? controller = null)
    {
        var description = plant.Description;
        plant.RequireCoSimulation();

        // Inputs that are aliases of each other are one input.
        var inputs = description
            .Inputs.OrderBy(input => !delays.ContainsKey(input.Name))
            .DistinctBy(input => (input.Type, input.ValueReference, input.Element))
            .ToList();
        inputs = [.. description.Inputs.Where(inputs.Contains)];
        var ports = inputs.Concat(description.Outputs).Select(port => port.Name).ToList();
        if (delays.Keys.Except(ports).FirstOrDefault() is { } unknown)
        {
            throw new ModelException(
                $"it has no input or output '{unknown}'. "
                    + Wording.Suggest(unknown, ports, $"Its ports are {Wording.List(ports)}."),
                new(plant.Path)
            );
        }

        var names = new Dictionary<string, string>();
        foreach (var port in ports.Where(delays.ContainsKey))
            names[port] = ParameterName(port, name => description.Find(name) is null && !names.ContainsValue(name));
        var document = Table(
            ("name", new TextEntry(description.Name + "Delayed")),
            ("description", description.Description is null ? null : new TextEntry(description.Description)),
            ("inputs", new ListEntry([.. inputs.Select(Signal)])),
            ("outputs", new ListEntry([.. description.Outputs.Select(Signal)])),
            ("parameters", Table([.. names.Select(pair => (pair.Value, (Entry?)DelayParameter(pair.Key, delays[pair.Key])))])),
            (
                "blocks",
                Table(
                    (
                        "plant",
                        Table(
                            ("type", new TextEntry("fmu")),
                            ("file", new FileEntry(plant.Path) { IsFmu = true }),
                            ("prefix", new TextEntry("")),
                            ("inputs", Wires(inputs)),
                            ("outputs", Wires(description.Outputs)),
                            ("input_delay", Delays(inputs)),
                            ("output_delay", Delays(description.Outputs))
                        )
                    )
                )
            ),
            (
                "experiment",
                Table(
                    ("start", Number(description.Start)),
                    ("stop", Number(description.Stop)),
                    ("step", Number(description.Step))
                )
            )
        );
        return new(controller is null ? document : Close(document, inputs, description, controller));

        TableEntry Delays(IEnumerable<Variable> variables) =>
            Table([
                .. variables
                    .Where(port => names.ContainsKey(port.Name))
                    .Select(port => (port.Name, (Entry?)new TextEntry(names[port.Name]))),
            ]);
    }

    /// <summary>
    /// Joins ports of the same name. The controller's other inputs, such as setpoints, become inputs, and the controls become
    /// outputs.
    /// </summary>
    private static TableEntry Close(
        TableEntry wrapper,
        List<Variable> inputs,
        ModelDescription plant,
        ConfiguredDiagram controller
    )
    {
        var ports = controller.Description;
        Variable[] driven = [.. ports.Outputs.Select(output => Match(inputs, output) ?? output)];
        Variable[] read = [.. ports.Inputs.Select(input => Match(plant.Outputs, input) ?? input)];
        if (!driven.Any(inputs.Contains) || !read.Any(plant.Outputs.Contains))
        {
            throw controller.Diagram.Document.Error(
                $"the controller does not close a loop around {plant.Name}. "
                    + "Name one of its outputs after one of "
                    + $"{Wording.List(inputs.Select(port => port.Name))}, and one of its inputs after one of "
                    + $"{Wording.List(plant.Outputs.Select(port => port.Name))}."
            );
        }
        var setpoints = read.Except(plant.Outputs)
            .Except(inputs)
            .Where(input => inputs.TrueForAll(own => own.Name != input.Name))
            .ToList();
        var block = Table(
            ("type", new TextEntry("model")),
            ("file", controller.Diagram.Document.With("experiment", null)),
            ("inputs", new ListEntry([.. read.Select(Signal)])),
            ("outputs", new ListEntry([.. driven.Select(Signal)]))
        );
        return wrapper
            .With("name", new TextEntry(plant.Name + "Controlled"))
            .With("inputs", new ListEntry([.. setpoints.Concat(inputs.Except(driven)).Select(Signal)]))
            .With("outputs", new ListEntry([.. plant.Outputs.Concat(driven).Select(Signal)]))
            .With(
                "initial",
                Table([.. setpoints.Select(input => (input.Name, (Entry?)Number(input.Start == 0 ? null : input.Start)))])
            )
            .With("blocks", wrapper["blocks"]!.AsTable().With("controller", block))
            .With("experiment", wrapper["experiment"]!.AsTable().With("step", Number(ports.Step ?? plant.Step)));

        static Variable? Match(IEnumerable<Variable> own, Variable port) =>
            own.FirstOrDefault(variable => variable.Name == port.Name)
            ?? own.FirstOrDefault(variable => PortNames.Plain(variable.Name) == port.Name);
    }

    /// <summary>PORT_delay, or with a number behind it in a wrapper of a wrapper.</summary>
    private static string ParameterName(string port, Func<string, bool> isFree)
    {
        var stem = Parser.IsName(port) ? port : string.Concat(port.Select(c => char.IsLetterOrDigit(c) ? c : '_')).TrimEnd('_');
        stem = (Parser.IsName(stem) ? stem : "_" + stem) + "_delay";
        return Enumerable.Range(1, int.MaxValue).Select(number => number == 1 ? stem : $"{stem}{number}").First(isFree);
    }

    private static TableEntry DelayParameter(string port, double delay) =>
        Table(
            ("value", new NumberEntry(ModelException.At(default, $"at '{port}'", () => Systems.Delays.Check(delay, 0)))),
            ("unit", new TextEntry("s")),
            ("description", new TextEntry($"delay of {port}")),
            ("min", new NumberEntry(0))
        );

    private static TableEntry Wires(IEnumerable<Variable> ports) =>
        Table([.. ports.Select(port => (port.Name, (Entry?)Signal(port)))]);

    private static TextEntry Signal(Variable port) => new(Parser.Quote(port.Name));

    private static NumberEntry? Number(double? value) => value is { } number && double.IsFinite(number) ? new(number) : null;

    private static TableEntry Table(params (string Key, Entry? Value)[] members) =>
        new(
            new(
                members
                    .Where(member => member.Value is not null)
                    .Select(member => KeyValuePair.Create(member.Key, member.Value! with { Key = member.Key }))
            )
        );
}
