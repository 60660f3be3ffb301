using DelayFmi.Diagrams;
using DelayFmi.Fmi;
using DelayFmi.Numerics;
using DelayFmi.Solving;
using Microsoft.Extensions.Logging;

namespace DelayFmi.CoSimulation;

/// <summary>
/// Passes values between the graph and the FMUs at one instant, each port after those that feed through to it, so that a
/// chain of FMUs adds no lag. A loop is solved by Newton's method if all its FMUs can save their state, which is how an
/// FMU says that it may be tried out. Otherwise it is broken: its first output keeps the value from before.
/// </summary>
internal sealed class Exchange
{
    private const int MostIterations = 50;
    private const double Tolerance = 1e-12;
    private const double Probe = 1e-7;

    private readonly Group[] groups;

    public Exchange(Circuit circuit, RunningFmu[] fmus, ILogger logger)
    {
        Stop[] stops =
        [
            .. fmus.SelectMany(fmu =>
                fmu.Part.Inputs.Select((port, i) => new Stop(fmu, i, port, true))
                    .Concat(fmu.Part.Outputs.Select((port, i) => new Stop(fmu, i, port, false)))
            ),
        ];
        var byNode = Enumerable.Range(0, stops.Length).Where(i => !stops[i].IsInput).ToDictionary(i => stops[i].Port.Node);
        var reach = new InstantReach(circuit);
        int[][] needs =
        [
            .. stops.Select(stop =>
                stop.IsInput
                    ? reach.Leaves(stop.Port.Node).Where(byNode.ContainsKey).Select(node => byNode[node]).ToArray()
                    :
                    [
                        .. Enumerable
                            .Range(0, stops.Length)
                            .Where(i =>
                                stops[i].IsInput
                                && stops[i].Fmu == stop.Fmu
                                && InstantReach.FeedsThrough(stops[i].Port, stop.Port)
                            ),
                    ]
            ),
        ];
        groups =
        [
            .. StrongComponents
                .Find(stops.Length, i => needs[i])
                .Select(members => new Group([
                    .. members
                        .Select(i => stops[i])
                        .OrderBy(stop => stop.Fmu.Part.Name, StringComparer.Ordinal)
                        .ThenBy(stop => !stop.IsInput),
                ])),
        ];
        foreach (var loop in groups.Where(group => group.Stops.Length > 1 && !group.Iterates))
        {
            logger.Warn(
                $"the algebraic loop through {loop.Names} cannot be iterated, because an FMU in it cannot save its state. "
                    + "It is broken, which adds a step of lag. Put a delay or a lag into the loop, or export that FMU with saved states."
            );
        }
    }

    public void Run(Solver solver, double resolution)
    {
        foreach (var group in groups)
        {
            if (group.Iterates)
                Solve(group, solver, resolution);
            else
                Pass(group, solver, resolution);
        }
    }

    private static void Pass(Group group, Solver solver, double resolution)
    {
        foreach (var stop in group.Stops)
        {
            if (stop.IsInput)
                stop.Fmu.Send(stop.Index, solver, resolution);
            else
                stop.Fmu.Receive(stop.Index, solver);
        }
    }

    private static void Solve(Group loop, Solver solver, double resolution)
    {
        var (guess, residual, shifted, matrix) = (loop.Guess, loop.Residual, loop.Shifted, loop.Matrix);
        for (var i = 0; i < guess.Length; i++)
            guess[i] = solver.Get(loop.Outputs[i].Port.Node);
        Array.Clear(loop.Peaks);
        for (var iteration = 0; iteration < MostIterations; iteration++)
        {
            if (Evaluate(loop, solver, resolution, residual))
                return;
            var size = Math.Max(Vectors.Peak(guess), Vectors.Peak(residual));
            for (var j = 0; j < guess.Length; j++)
            {
                // A whole number has no slope, so it is simply passed around the loop.
                var (kept, probe) = (guess[j], loop.Outputs[j].Port.Variable.Type == VariableType.Real ? Probe * size : 0);
                guess[j] += probe;
                Evaluate(loop, solver, resolution, shifted);
                guess[j] = kept;
                for (var i = 0; i < guess.Length; i++)
                    matrix[i * guess.Length + j] = probe == 0 ? (i == j ? 1 : 0) : (residual[i] - shifted[i]) / probe;
            }
            if (!Vectors.Solve(matrix, residual))
                break;
            Vectors.AddScaled(guess, 1, residual);
        }
        throw new SimulationException(
            $"the algebraic loop through {loop.Names} has no solution near its last one at t = {solver.Time.Show()}. "
                + "Change a gain, or put a delay or a lag into the loop."
        );
    }

    /// <summary>Goes around the loop once from the guess, and returns whether it came back to it.</summary>
    private static bool Evaluate(Group loop, Solver solver, double resolution, Span<double> residual)
    {
        var (outputs, guess, closed) = (loop.Outputs, loop.Guess, true);
        for (var i = 0; i < outputs.Length; i++)
            solver.Set(outputs[i].Port.Node, guess[i]);
        foreach (var stop in loop.Stops)
        {
            if (stop.IsInput)
                stop.Fmu.Send(stop.Index, solver, resolution);
        }
        for (var i = 0; i < outputs.Length; i++)
        {
            outputs[i].Fmu.Receive(outputs[i].Index, solver);
            residual[i] = solver.Get(outputs[i].Port.Node) - guess[i];
            loop.Peaks[i] = Math.Max(loop.Peaks[i], Math.Abs(guess[i]));
            closed &= Math.Abs(residual[i]) <= Tolerance * loop.Peaks[i];
        }
        return closed;
    }

    private sealed record Stop(RunningFmu Fmu, int Index, Port Port, bool IsInput);

    /// <summary>One port, or the ports of a loop with room to solve it in.</summary>
    private sealed class Group
    {
        public Group(Stop[] stops)
        {
            (Stops, Outputs) = (stops, Array.FindAll(stops, stop => !stop.IsInput));
            Iterates = stops.Length > 1 && stops.All(stop => stop.Fmu.Instance.Description.CanSaveState);
            var size = Outputs.Length;
            (Guess, Residual, Shifted, Peaks, Matrix) = (
                new double[size],
                new double[size],
                new double[size],
                new double[size],
                new double[size * size]
            );
        }

        public Stop[] Stops { get; }

        public Stop[] Outputs { get; }

        public bool Iterates { get; }

        public double[] Guess { get; }

        public double[] Residual { get; }

        public double[] Shifted { get; }

        public double[] Peaks { get; }

        public double[] Matrix { get; }

        public string Names => Wording.List(Stops.Select(stop => $"{stop.Fmu.Part.Name}.{stop.Port.Variable.Name}"));
    }
}
