using DelayFmi.Fmi;
using DelayFmi.Results;
using DelayFmi.Running;
using ScottPlot;

namespace DelayFmi.Cli.Plots;

/// <summary>The picture of a run: a panel for each unit among the recorded variables, and one for the inputs.</summary>
internal sealed class ResponsePlot : IRowSink
{
    private readonly string title;
    private readonly (Variable Variable, Trace Trace)[] recorded;
    private readonly (Variable Variable, Trace Trace, Func<double, double> Value)[] inputs;

    public ResponsePlot(ModelDescription description, Run run)
    {
        title = description.Name;
        recorded = [.. run.Recorded.Select(variable => (variable, NewTrace(variable)))];
        inputs = [.. run.Inputs.Sources.Select(source => (source.Input, NewTrace(source.Input), source.Value))];

        Trace NewTrace(Variable variable) =>
            new(
                variable.Unit is null ? variable.Name : $"{variable.Name} [{variable.Unit}]",
                run.Grid.Steps,
                held: variable.Causality == Causality.Input || variable.Variability != Variability.Continuous
            );
    }

    public void Add(double time, ReadOnlySpan<double> values, ReadOnlySpan<string?> texts)
    {
        for (var i = 0; i < values.Length; i++)
            recorded[i].Trace.Add(time, values[i]);
        foreach (var (_, trace, value) in inputs)
            trace.Add(time, value(time));
    }

    public Figure Draw()
    {
        var panels = recorded
            .Where(curve => curve.Variable.Type != VariableType.String)
            .GroupBy(curve => curve.Variable.Unit)
            .Select(group => (Kind: "outputs", Curves: group.ToArray()))
            .Append((Kind: "inputs", Curves: [.. inputs.Select(input => (input.Variable, input.Trace))]))
            .Where((panel, i) => panel.Curves.Length > 0 || i == 0)
            .ToList();
        var (figure, colour) = (new Figure(title), 0);
        foreach (var (i, (kind, curves)) in panels.Index())
        {
            var unit = curves.Select(curve => curve.Variable.Unit).Distinct().ToList() is [{ } common] ? $" [{common}]" : "";
            var plot = figure.AddPanel(
                i == panels.Count - 1 ? "time [s]" : "",
                (curves is [var only] ? only.Variable.Name : kind) + unit,
                kind == "inputs" ? 220
                    : panels.Count > 2 ? 280
                    : 420
            );
            foreach (var (_, trace) in curves)
                trace.DrawOn(plot, colour++);
            plot.ShowLegend(Alignment.LowerRight);
        }
        return figure;
    }
}
