using DelayFmi.Diagrams;
using DelayFmi.Documents;

namespace DelayFmi.Running;

/// <summary>A model's [experiment], and the parameters that its expressions may use.</summary>
internal sealed record OwnExperiment(TableEntry Table, ParameterScope Parameters)
{
    public static OwnExperiment Of(Circuit circuit) => new(circuit.Diagram.Experiment, circuit.Scope.Parameters);
}
