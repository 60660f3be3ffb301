using System.Xml.Linq;
using DelayFmi.Analysis;
using DelayFmi.Cli.Inspection;
using DelayFmi.Cli.Plots;
using DelayFmi.Cli.Printing;
using DelayFmi.Cli.Sketches;
using DelayFmi.Diagrams;
using DelayFmi.Diagrams.Blocks;
using DelayFmi.Running;
using DelayFmi.Systems;
using Microsoft.Extensions.Logging.Abstractions;

namespace DelayFmi.Cli.Reports;

/// <summary>
/// One HTML page on a model: its block diagram, what a command has found, its responses and, if it is linear, its poles and
/// margins. It runs no native code, and a section that cannot be made says why.
/// </summary>
/// <param name="model">Null for measurements, whose report has the finding alone.</param>
/// <param name="finding">What the command has found.</param>
internal sealed class Report(Model? model, Finding? finding = null)
{
    public const string Responses = "Responses";
    public const string Poles = "Poles";
    public const string Margins = "Margins";

    private const int MostBoxes = 250;
    private const int MostIncluded = 12;
    private const int MostSteps = 2_000_000;
    private const int MostCuts = 6;
    private const int MostInputs = 4;

    /// <summary>The time that margins take grows steeply with the states, so a larger model is cut only once.</summary>
    private const int MostStatesForCuts = 20;

    private const int MostStatesForMargins = 60;

    private readonly Circuit? circuit = model is null ? null : Contents.CircuitOf(model);

    /// <summary>The model as one that can be run and analysed here: itself, or the diagram inside an FMU of ours.</summary>
    private Model Inside => field ??= model!.Diagram is null ? Rebuild(circuit!) : model;

    /// <summary>The block diagram alone.</summary>
    public static XElement Diagram(Model model) =>
        Contents.CircuitOf(model) is { } circuit
            ? Draw(new(circuit.Diagram, model.Description), circuit.Diagram.Name)
            : Draw(new(model.Description), model.Description.Name);

    public string ToHtml()
    {
        var page = new HtmlPage(model?.Description.Name ?? finding!.Figure.Title, model?.Description.Description);
        if (model is not null)
            AddSection(page, "Block diagram", AddDiagrams);
        if (finding is not null)
            page.Section(finding.Heading).Add(finding.Summary).Add(finding.Figure.ToSvg());
        if (model is null)
            return page.ToString();

        AddSection(page, Responses, AddResponses);
        if (circuit is { Outside: [] })
        {
            AddSection(page, Poles, AddPoles);
            AddSection(page, Margins, AddMargins);
        }
        else
        {
            var obstacle = circuit is null ? "is another tool's FMU" : $"has {circuit.Outside[0].What}";
            page.Section("Poles and margins")
                .Say($"They need a linear model with fixed delays, but this one {obstacle}. 'delayfmi linearize' makes one.");
        }
        page.Section("Variables").Add(VariableTable.Of(model));
        if (circuit?.Diagram.Equations is [_, ..] equations)
            page.Section("Equations").Code(equations.Select(equation => equation.Right.Text));
        return page.ToString();
    }

    private static Model Rebuild(Circuit circuit)
    {
        var free = circuit.Parameters.Where(parameter => !parameter.IsCalculated);
        return Model.Of(circuit.Diagram).With(free.Select(parameter => (parameter.Name, (object)parameter.Value)));
    }

    private static XElement Draw(BlockDiagram diagram, string name) =>
        diagram.Boxes.Count <= MostBoxes
            ? Drawing.Of(diagram, $"Block diagram of {name}")
            : throw new ModelException(
                $"the diagram has {diagram.Boxes.Count} parts, and at most {MostBoxes} are drawn. Group some in model blocks."
            );

    private static IEnumerable<ModelBlock> Included(Diagram diagram) =>
        diagram.Blocks.OfType<ModelBlock>().SelectMany(block => Included(block.Inner).Prepend(block));

    private void AddSection(HtmlPage page, string heading, Action<HtmlPage> fill)
    {
        if (finding?.Heading == heading)
            return;
        try
        {
            fill(page.Section(heading));
        }
        catch (Exception error) when (error is ModelException or SimulationException)
        {
            page.Say($"Left out: {error.Message}");
        }
    }

    private void AddDiagrams(HtmlPage page)
    {
        page.AddWide(Diagram(model!));
        var included = circuit is null ? [] : Included(circuit.Diagram).DistinctBy(block => block.Inner.Name);
        foreach (var inner in included.Take(MostIncluded).Select(block => block.Inner))
            page.AddFolded($"Inside {inner.Name}", Draw(new(inner), inner.Name));
    }

    /// <summary>The model's own experiment. A linear model whose experiment drives no input shows its step responses.</summary>
    private void AddResponses(HtmlPage page)
    {
        if (circuit is not { Parts: [] })
        {
            page.Say("Left out, since they would run an FMU's native code. The report of 'delayfmi run' has them.");
            return;
        }
        if (circuit is { Outside: [], Inputs: [_, ..] } && circuit.Diagram.Experiment["inputs"] is null)
        {
            foreach (var input in Inside.Description.Inputs.Take(MostInputs).Select(input => input.Name))
                page.Add(TimePlot.Draw(Inside, $"response to a unit step in {input}", Inside.StepResponse(input: input)).ToSvg());
            return;
        }
        using var run = new Run(Inside, new(), NullLogger.Instance);
        if (run.Grid.Steps > MostSteps)
            throw new ModelException($"the experiment has {run.Grid.Steps} steps. The report of 'delayfmi run' has them all.");
        var picture = new RunPlot(Inside, run);
        try
        {
            run.Execute([picture], CancellationToken.None);
        }
        catch (SimulationException error)
        {
            page.Say($"The run failed: {error.Message}");
        }
        page.Add(picture.Draw().ToSvg());
    }

    private void AddPoles(HtmlPage page)
    {
        var spectrum = Inside.Poles();
        page.Add(PoleSummary.Of(spectrum));
        if (spectrum.Poles.Count + spectrum.DiscretePoles.Count > 0)
            page.Add(PolePlot.Draw(Inside.Description.Name, spectrum).ToSvg());
    }

    private void AddMargins(HtmlPage page)
    {
        var cuts = LoopCuts.Of(circuit!.Diagram).ToList();
        if (cuts is [])
        {
            page.Say("This diagram closes no loop, so there are none.");
            return;
        }
        var states = circuit.Graph.Find(node => node is { Kind: NodeKind.State, Period: 0 }).Length;
        if (states > MostStatesForMargins)
            throw new ModelException($"they take long for {states} states. 'delayfmi margins --at {cuts[0]}' finds them.");
        var margins = new LoopMargins(Inside, cuts.Take(states > MostStatesForCuts ? 1 : MostCuts), Explain);
        if (margins.Found is not [var (signal, first), ..])
            return;
        page.Say("Each row cuts the model at one signal. Its stable gains are factors on the gain of the loop through it.");
        var loop = FrequencyAnalysis.LoopOf(LinearModel.Cut(Inside, signal, "margins"));
        page.Add(margins.ToSummary()).Add(BodePlot.Draw($"{Inside.Description.Name}, cut at {signal}", loop, first).ToSvg());

        void Explain(string reason) => page.Say(char.ToUpperInvariant(reason[0]) + reason[1..]);
    }
}
