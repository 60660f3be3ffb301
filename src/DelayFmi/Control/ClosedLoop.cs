using DelayFmi.Diagrams;
using DelayFmi.Documents;
using static DelayFmi.ModelFiles.ModelFileWriter;

namespace DelayFmi.Control;

/// <summary>A plant under a controller that was designed for it, joined by the names of their ports.</summary>
internal static class ClosedLoop
{
    public static string Load(string control) => control + "_load";

    /// <summary>The loop's inputs are the setpoints and a load on each control. Its outputs are the plant's, and the controls.</summary>
    public static Model Of(Circuit plant, TableEntry controller)
    {
        string[] controls = Names(controller["outputs"]),
            read = Names(controller["inputs"]),
            outputs = Names(plant.Diagram.Document["outputs"]);
        var start = plant.Experiment("start") ?? 0;
        var fed = plant.Diagram.Inputs.Zip(plant.Inputs, (input, node) =>
            controls.Contains(input.Value) ? $"{input.Value} + {Load(input.Value)}" : Digits(plant.Past.StartValue(node, start))
        );
        var document = Table(
            ("name", controller["name"]),
            ("inputs", read.Except(outputs).Concat(controls.Select(Load))),
            ("outputs", outputs.Concat(controls)),
            (
                "initial",
                Table(read.Except(outputs).Select(setpoint => (setpoint, (object?)controller["initial"]?.AsTable()[setpoint])))
            ),
            (
                "blocks",
                Table(
                    (
                        "the_plant",
                        Table(
                            ("type", "model"),
                            ("file", plant.Diagram.Document.With("experiment", null)),
                            ("inputs", fed),
                            ("outputs", outputs)
                        )
                    ),
                    (
                        "the_controller",
                        Table(
                            ("type", "model"),
                            ("file", controller.With("experiment", null)),
                            ("inputs", read),
                            ("outputs", controls)
                        )
                    )
                )
            )
        );
        return Model
            .Of(new(document))
            .With(
                plant
                    .Parameters.Where(parameter => plant.Setting(parameter.Name) is not null)
                    .Select(parameter => ("the_plant." + parameter.Name, (object)parameter.Value))
            );
    }

    private static string[] Names(Entry? list) => [.. Diagram.Names(list).Select(name => name.Value)];
}
