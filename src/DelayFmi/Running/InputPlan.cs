using System.Runtime.CompilerServices;
using DelayFmi.Diagrams;
using DelayFmi.Documents;
using DelayFmi.Fmi;
using DelayFmi.Results;
using Microsoft.Extensions.Logging;

namespace DelayFmi.Running;

/// <summary>Where each input of a run comes from: a function, else the input file, else the model's own experiment, else its start value.</summary>
internal sealed class InputPlan
{
    private readonly ModelDescription description;
    private readonly ILogger logger;
    private readonly Dictionary<Variable, Func<double, double>> numbers = [];
    private readonly Dictionary<Variable, Func<double, string>> texts = [];
    private readonly (Variable Input, Func<double, double> Value)[] sources;

    /// <param name="description">The model's variables.</param>
    /// <param name="experiment">What the caller asks for.</param>
    /// <param name="own">The model's own experiment, which gives the rest.</param>
    /// <param name="logger">Takes warnings.</param>
    public InputPlan(ModelDescription description, Experiment experiment, OwnExperiment? own, ILogger logger)
    {
        (this.description, this.logger) = (description, logger);
        foreach (var (name, function) in experiment.Inputs)
            numbers[Input(description, name, default)] = function;
        if (experiment.InputFile is { } path)
            AddFile(path, default, description.Inputs);

        var entries = own?.Table["inputs"];
        if (entries is FileEntry all && description.Inputs.Any(IsOpen))
            AddFile(all.Path, all.Location, description.Inputs);
        foreach (var entry in (entries as TableEntry)?.Members.Values.Where(entry => IsOpen(description[entry.Key])) ?? [])
        {
            if (entry is FileEntry file)
                AddFile(file.Path, file.Location, [description[entry.Key]], mayRename: true);
            else if (own!.Parameters.Function(entry.AsFormula()) is var function)
                numbers[description[entry.Key]] = time => function(time).Value;
        }
        if (description.Inputs.Where(IsOpen).Select(input => input.Name).ToList() is [_, ..] open)
            logger.Warn($"nothing drives {Wording.List(open)}: held at the start value.");
        sources = [.. numbers.Select(pair => (pair.Key, pair.Value))];
    }

    /// <summary>The last time of any file.</summary>
    public double? End { get; private set; }

    public IEnumerable<(Variable Input, Func<double, double> Value)> Sources => sources;

    /// <summary>Finds the faults in a model's own inputs that show without reading a file.</summary>
    public static void Check(ConfiguredDiagram model)
    {
        foreach (var entry in (model.Diagram.Experiment["inputs"] as TableEntry)?.Members.Values ?? Enumerable.Empty<Entry>())
        {
            Input(model.Description, entry.Key, entry.Location);
            if (entry is not FileEntry)
                model.Circuit.Scope.Parameters.Function(entry.AsFormula());
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(Simulator simulator, double time)
    {
        foreach (var (input, source) in sources)
        {
            simulator[input] =
                source(time) is var value && double.IsFinite(value)
                    ? value
                    : throw new ModelException(
                        $"the input '{input.Name}' is {value.Show()} at t = {time.Show()}. Make it finite over the whole run."
                    );
        }
        if (texts.Count > 0)
        {
            foreach (var (input, source) in texts)
                simulator.SetText(input, source(time));
        }
    }

    private bool IsOpen(Variable input) => !numbers.ContainsKey(input) && !texts.ContainsKey(input);

    private static Variable Input(ModelDescription description, string name, SourceLocation location) =>
        description.Find(name) is { Causality: Causality.Input } input
            ? input
            : throw new ModelException(
                $"{description.Name} has no input '{name}'. "
                    + Wording.Suggest(
                        name,
                        description.Inputs.Select(known => known.Name),
                        "List it under inputs, or remove it here."
                    ),
                location
            );

    private void AddFile(string path, SourceLocation namedAt, IReadOnlyList<Variable> inputs, bool mayRename = false)
    {
        var table = new TimeTable(path, logger, namedAt);
        var names = description.Variables.Select(variable => variable.Name).ToHashSet();
        var columns = inputs
            .Select(input =>
                (
                    Input: input,
                    Name: table.Match(input.Name, names) ?? (mayRename && table.Names.Count() == 1 ? table.Names.First() : null)
                )
            )
            .ToList();
        var spare = table.Names.Except(columns.Select(column => column.Name)).OfType<string>().ToList();
        foreach (var (input, _) in columns.Where(column => column.Name is null))
        {
            // A file may leave inputs alone, but not all of them, and not beside a column that looks like a misspelling.
            var guess = Wording.Suggest(input.Name, spare.Where(name => !names.Contains(name)), "");
            if (columns.All(column => column.Name is null) || (guess.Length > 0 && IsOpen(input) && input.Name.Length > 2))
                throw new ModelException(
                    $"no column is named after the input '{input.Name}'; there are {Wording.List(table.Names)}. Rename its column to '{input.Name}'.",
                    table.Header
                );
            logger.Warn($"{path} has no column for the input '{input.Name}'.");
        }
        foreach (var (input, name) in columns.Where(column => column.Name is not null && IsOpen(column.Input)))
        {
            if (input.Type != VariableType.String)
                numbers[input] = table.Signal(name!, input is { Type: VariableType.Real, Variability: Variability.Continuous });
            else if (table.Texts(name!) is var cells)
                texts[input] = time => cells[table.RowAt(time)];
        }
        End = Math.Max(End ?? double.NegativeInfinity, table.Times[^1]);
    }
}
