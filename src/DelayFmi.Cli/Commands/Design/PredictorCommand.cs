using System.CommandLine;
using System.Text.Json.Nodes;
using DelayFmi.Cli.Commands.Analysis;
using DelayFmi.Cli.Plots;
using DelayFmi.Control;
using DelayFmi.Diagrams;
using DelayFmi.Sampling;
using static DelayFmi.Cli.Commands.Analysis.Arguments;

namespace DelayFmi.Cli.Commands.Design;

internal static class PredictorCommand
{
    public static Command Create(Terminal terminal)
    {
        var shared = new ModelOptions("The plant: a linear model file in which no loop holds a delay.");
        var output = new DerivedOutput(shared, "the controller");
        var q = Named("--q", "Q1,Q2", "LQR weights of the proxy's states: a diagonal, or rows with ; between.");
        var r = Named("--r", "R1,R2", "LQR weights of the controls. By default 1 each.");
        var weights = Named("--output-weights", "W1,W2", "LQR weights of the outputs, in place of --q. By default 1 each.");
        var poles = Named("--poles", "P1,P2", "Place these poles instead, such as -3,-1+2i,-1-2i.");
        var observer = Named("--observer", "P1,P2", "The observer's poles.");
        var period = Named("--sample-time", "H", "Design a sampled controller, for a host with this step.");
        var controls = Named("--controls", "U1,U2", "The inputs to move. By default all.");
        var track = Named("--track", "Y1,Y2", "Give these outputs setpoints.");
        var integral = new Option<bool>("--integral") { Description = "Add integral action on the tracked outputs." };
        var integralTime = Named("--integral-time", "T", "The same, with this time constant.");
        var (min, max) = (
            Named("--min", "U1,U2", "The controls' lower limits."),
            Named("--max", "U1,U2", "The controls' upper limits.")
        );
        var direct = new Option<bool>("--no-integrators")
        {
            Description = "Drive delayed inputs directly, not through added integrators.",
        };
        var command = shared.Command(
            "predictor",
            "Design a predictor, which gives the loop the poles of a delay-free proxy.",
            [q, r, weights, poles, observer, period, controls, track, integral, integralTime, min, max, direct, .. output.All]
        );
        command.SetAction(parsed =>
        {
            output.Check(parsed);
            var options = new PredictorOptions
            {
                Q = parsed.Matrix(q),
                R = parsed.Matrix(r),
                OutputWeights = parsed.Numbers(weights),
                Poles = parsed.Poles(poles),
                ObserverPoles = parsed.Poles(observer),
                SampleTime = parsed.Number(period) ?? 0,
                Controls = parsed.Names(controls),
                Track = parsed.Names(track) ?? [],
                Integral = parsed.GetValue(integral),
                IntegralTime = parsed.Number(integralTime),
                Min = parsed.Numbers(min),
                Max = parsed.Numbers(max),
                AddIntegrators = !parsed.GetValue(direct),
            };
            var model = shared.Load(parsed);
            var plant = Predictor.Plant(model);
            var design = Predictor.Design(plant, options);
            var unlimited = (options.Min ?? options.Max) is null
                ? design
                : Predictor.Design(plant, options with { Min = null, Max = null });
            var margins = new LoopMargins(design.SampleTime > 0 ? Sampled(model, design.SampleTime) : plant, unlimited, terminal);
            output.Deliver(
                parsed,
                terminal,
                design,
                () => ToJson(design, margins),
                () => Write(terminal, design, margins),
                () => LoopPlot.Draw(ClosedLoop.Of(plant, design.Document), design.Duration, design.SampleTime)
            );
        });
        return command;
    }

    /// <summary>A loop has margins only if all of it runs on one clock.</summary>
    private static Circuit Sampled(Model plant, double period) =>
        Predictor.Plant(plant.Diagram is null ? plant : plant.Sample(period).ToModel());

    private static JsonObject ToJson(Predictor design, LoopMargins margins) =>
        new()
        {
            ["gain"] = DerivedOutput.Rows(design.Gain),
            ["poles"] = Report.Pairs(design.Poles),
            ["observer_poles"] = Report.Pairs(design.ObserverPoles),
            ["states"] = Json.Of(design.States),
            ["proxy"] = new JsonObject { ["A"] = DerivedOutput.Rows(design.Proxy.A), ["B"] = DerivedOutput.Rows(design.Proxy.B) },
            ["sample_time"] = design.SampleTime,
            ["margins"] = margins.ToJson(),
        };

    private static void Write(Terminal terminal, Predictor design, LoopMargins margins)
    {
        // An added integrator is a state with its control's name, and is driven by that control's rate.
        string[] driven =
        [
            .. design.Document["outputs"]!
                .AsList()
                .Select(name => name.AsText())
                .Select(name => design.States.Contains(name) ? $"der({name})" : name),
        ];
        DerivedOutput.WriteMatrix(
            terminal,
            "proxy",
            design.States.Select(name => design.SampleTime > 0 ? $"next {name}" : $"der({name})"),
            [.. design.States, .. driven],
            design.Proxy.A,
            design.Proxy.B
        );
        DerivedOutput.WriteMatrix(terminal, "gain", driven, design.States, design.Gain);
        terminal.WriteLine($"poles: {PoleText.List(design.Poles)}");
        if (design.ObserverPoles.Count > 0)
            terminal.WriteLine($"observer's poles: {PoleText.List(design.ObserverPoles)}");
        terminal.WriteLine();
        margins.Write(terminal);
    }
}
