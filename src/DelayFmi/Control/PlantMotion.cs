using DelayFmi.Sampling;
using DelayFmi.Solving;
using DelayFmi.Systems;
using MathNet.Numerics.LinearAlgebra;

namespace DelayFmi.Control;

/// <summary>What design needs to know of how a plant moves, from the solver and from exact sampling.</summary>
internal static class PlantMotion
{
    private const double Tolerance = 1e-12;

    /// <summary>
    /// Outputs by <paramref name="states"/>: each output at its own time, after that state alone starts at 1 with no past.
    /// </summary>
    public static Matrix<double> FreeOutputs(this DelayPlant plant, int[] states, double[] times)
    {
        var graph = new SignalGraph();
        var nodes = graph.Declare(plant.Order);
        var outputs = StateSpaceForm.AddTerms(
            graph,
            Terms(plant, plant.Terms),
            nodes,
            graph.AddInputs(plant.Inputs.Length),
            plant.Outputs.Length,
            plant.Time.Period
        );
        var values = Dense.Zero(outputs.Length, states.Length);
        foreach (var (column, state) in states.Index())
        {
            var initial = InitialConditions.Zero(graph.Nodes.Count);
            initial.Start[nodes[state]] = 1;
            var (solver, now) = (new Solver(graph, initial, 0, Tolerance), 0.0);
            foreach (var (row, time) in times.Index().OrderBy(output => output.Item))
            {
                if (time > now)
                    solver.Step(time - now);
                (values[row, column], now) = (solver.Get(outputs[row]), time);
            }
        }
        return values;
    }

    /// <summary>The plant at the sampling instants under held inputs. It has the same states, and is block-feedforward too.</summary>
    public static DelayPlant Sampled(this DelayPlant plant, double period)
    {
        if (Delays.CheckSampleTime(period) == 0 || Numerics.Rounding.Same(period, plant.Time.Period))
            return plant;
        if (plant.Time.IsSampled)
            throw new ModelException(
                $"the plant is discrete, with the sample time {plant.Time.Period.Show()}. " + "Leave the controller's out."
            );
        if (plant.Windows.Length > 0)
            throw new ModelException(
                "a sampled predictor does not take a plant with a window. "
                    + "Design a continuous one, or put delays in the window's place."
            );

        // The drift is one more input, which is always 1.
        var (order, width) = (plant.Order, plant.Order + plant.Inputs.Length);
        var rows = order + plant.Outputs.Length;
        var terms = Terms(
            plant,
            plant.Terms.Select(term =>
                term with
                {
                    Gains = term.Gains.Beside(
                        Dense.Of(rows, 1, (i, _) => term.Delay == 0 ? plant.Drift.ElementAtOrDefault(i) : 0)
                    ),
                }
            )
        );
        var sampled = Lti.DelaySs(terms[0].A!, terms[0].B!, terms[0].C!, terms[0].D!, terms[1..])
            .Sample(period)
            .Terms.Select(term => new PlantTerm(
                term.Delay,
                Dense.Of(rows, width + 1, (i, j) =>
                    i < order
                        ? ((j < order ? term.A?[i, j] : term.B?[i, j - order]) - (term.Delay == 0 && i == j ? 1 : 0)) / period
                            ?? 0
                        : (j < order ? term.C?[i - order, j] : term.D?[i - order, j - order]) ?? 0
                )
            ))
            .ToList();
        var drift = sampled.Select(term => term.Gains.Column(width)).Aggregate((a, b) => a + b);
        return plant with
        {
            Time = new(period),
            Terms = [.. sampled.Select(term => term with { Gains = term.Gains.Part(null, Dense.Range(0, width)) })],
            Drift = [.. drift],
        };
    }

    private static DelayTerm[] Terms(DelayPlant plant, IEnumerable<PlantTerm> terms) =>
        [
            .. terms.Select(term =>
            {
                int[] states = Dense.Range(0, plant.Order),
                    inputs = Dense.Range(plant.Order, term.Gains.ColumnCount - plant.Order);
                var gains = term.Gains.Mapped(
                    (i, j, value) =>
                        plant.Time.IsSampled && i < plant.Order
                            ? plant.Time.Period * value + (term.Delay == 0 && i == j ? 1 : 0)
                            : value
                );
                return new DelayTerm(
                    term.Delay,
                    gains.Part(states, states).ToArray(),
                    gains.Part(states, inputs).ToArray(),
                    gains.Part(plant.OutputRows, states).ToArray(),
                    gains.Part(plant.OutputRows, inputs).ToArray()
                );
            }),
        ];
}
