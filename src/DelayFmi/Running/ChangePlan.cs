using DelayFmi.Fmi;

namespace DelayFmi.Running;

/// <summary>The timed changes of tunable parameters in a run, from the model's [experiment] and from the caller.</summary>
internal sealed class ChangePlan
{
    private readonly Queue<(double Time, Variable Variable, object Value)> waiting;

    public ChangePlan(ModelDescription description, Experiment experiment, OwnExperiment? own)
    {
        var changes = (own is null ? [] : Read(description, own)).Concat(
            experiment.Changes.Select(change => Check(description, change.Time, change.Name, change.Value))
        );
        waiting = new(changes.OrderBy(change => change.Time));
    }

    /// <summary>The time of the next change; infinite if there is none.</summary>
    public double Next => waiting.TryPeek(out var change) ? change.Time : double.PositiveInfinity;

    /// <summary>changes = [{ time = 5, Kp = 0.2 }, …].</summary>
    public static List<(double Time, Variable Variable, object Value)> Read(ModelDescription description, OwnExperiment own) =>
        [
            .. from item in own.Table["changes"]?.AsList() ?? []
            let time = own.Parameters.Number(item.AsTable().Require("time", "10").AsFormula())
            from entry in item.AsTable().Leaves
            where entry.Key != "time"
            select ModelException.At(entry.Location, "in 'changes'", () =>
                Check(description, time, entry.Key, own.Parameters.Value(entry, description[entry.Key]))
            ),
        ];

    /// <summary>Makes the changes that are due by a time.</summary>
    public void Apply(Simulator simulator, double time)
    {
        while (Next <= time)
        {
            var (_, variable, value) = waiting.Dequeue();
            simulator.Set(variable, value);
        }
    }

    private static (double Time, Variable Variable, object Value) Check(
        ModelDescription description,
        double time,
        string name,
        object value
    ) =>
        !double.IsFinite(time) ? throw new ModelException($"the change of '{name}' has no finite time. Give it one.")
        : description[name] is { Causality: Causality.Parameter, Variability: Variability.Tunable } variable
            ? (time, variable, variable.Accept(value))
        : throw new ModelException(
            $"'{name}' of {description.Name} is not a tunable parameter, so it cannot change during a run. "
                + "In a model file, declare it with tunable = true."
        );
}
