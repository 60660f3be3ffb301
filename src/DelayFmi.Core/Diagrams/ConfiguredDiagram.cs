using DelayFmi.Documents;
using DelayFmi.Fmi;
using DelayFmi.Solving;

namespace DelayFmi.Diagrams;

/// <summary>A diagram with the start values that its user has chosen, and the face that it shows a host. This is what an FMU holds.</summary>
internal sealed class ConfiguredDiagram
{
    /// <summary>The version of delayfmi.json.</summary>
    private const int FormatVersion = 1;

    /// <summary>Checks the whole model, so that one which is accepted also starts.</summary>
    public ConfiguredDiagram(Diagram diagram, IReadOnlyDictionary<string, object> settings)
    {
        (Settings, Circuit) = (settings, new(diagram, settings));
        var start = Circuit.Experiment("start");

        // A saved state is bytes here, so that it outlives its instance. That takes more of an FMU than only saving.
        var canSave = Circuit.Fmus.All(fmu => fmu.Description is { CanSaveState: true, CanSerializeState: true });
        Description = new(diagram.Name, Variables(start ?? 0).Select((variable, i) => variable with { ValueReference = (uint)i }))
        {
            Description = diagram.Description,
            Start = start,
            Stop = Checked("stop", stop => stop >= (start ?? 0), "at the start or later"),
            Step = Checked("step", step => step > 0, "positive"),
            Tolerance = Checked("tolerance", tolerance => tolerance is > 0 and < 1, "between 0 and 1"),
            CanVaryStep = Circuit.Parts.All(part => part.Fmu.Description.CanVaryStep),
            CanInterpolateInputs = Circuit.Parts.Count == 0,
            MaxOutputDerivativeOrder = Circuit.Outside.Count == 0 ? 1 : 0,
            CanSaveState = canSave,
            CanSerializeState = canSave,
            OncePerProcess = Circuit.Fmus.Any(fmu => fmu.Description.OncePerProcess),
        };
        if (Description.Variables.GroupBy(variable => variable.Name).FirstOrDefault(same => same.Count() > 1) is { } clash)
            throw diagram.Document.Error(
                $"an FMU's variable and one of the model's are both named '{clash.Key}'. Rename the model's, or change the block's prefix."
            );
        if (settings.Keys.FirstOrDefault(name => Description[name].Causality != Causality.Parameter) is { } signal)
            throw new ModelException(
                $"'{signal}' is a signal, not a parameter. Drive it under [experiment], or give it a start value under [initial]."
            );
        _ = new Solver(Circuit.Graph, Circuit.Past.Resolve(start ?? 0), start ?? 0, elements: Circuit.Elements);
    }

    public Diagram Diagram => Circuit.Diagram;

    public IReadOnlyDictionary<string, object> Settings { get; }

    public Circuit Circuit { get; }

    /// <summary>Inputs, outputs, parameters and inner signals, in that order. A value reference is the place in the list.</summary>
    public ModelDescription Description { get; }

    /// <summary>The inverse of <see cref="ToDocument"/>.</summary>
    public static (Diagram Diagram, Dictionary<string, object> Settings) Read(TableEntry document) =>
        document["version"] is NumberEntry { Value: FormatVersion }
            ? (
                new(document.Require("model", "{}").AsTable()),
                document
                    .Section("settings")
                    .ToDictionary(
                        entry => entry.Key,
                        entry => entry is NumberEntry number ? number.Value : (object)entry.AsText()
                    )
            )
            : throw new ModelException($"{DocumentJson.FileName} is from a later release. Upgrade DelayFmi.");

    public TableEntry ToDocument() =>
        new(
            new()
            {
                ["version"] = new NumberEntry(FormatVersion),
                ["model"] = Diagram.Document,
                ["settings"] = new TableEntry(
                    new(
                        Settings
                            .OrderBy(setting => setting.Key, StringComparer.Ordinal)
                            .Select(setting =>
                                KeyValuePair.Create(
                                    setting.Key,
                                    setting.Value is double number
                                        ? new NumberEntry(number)
                                        : (Entry)new TextEntry((string)setting.Value)
                                )
                            )
                    )
                ),
            }
        );

    private double? Checked(string key, Func<double, bool> isValid, string rule) =>
        Circuit.Experiment(key) is not { } value ? null
        : isValid(value) ? value
        : throw Diagram.Experiment[key]!.Error($"'{key}' is {value.Show()}. Make it {rule}.");

    private IEnumerable<Variable> Variables(double start)
    {
        var feedthrough = PossibleFeedthrough();
        var inputs = Circuit.Inputs.Select(node => Input(node, start)).ToList();
        var outputs = Circuit.Outputs.Select(
            (node, i) =>
                Signal(node, Causality.Output) with
                {
                    Feedthrough = [.. inputs.Where((_, j) => feedthrough.Contains((i, j))).Select(input => input.Name)],
                }
        );
        var parameters = Circuit.Parameters.Select(parameter => new Variable(
            parameter.Name,
            parameter.IsCalculated ? Causality.CalculatedParameter : Causality.Parameter
        )
        {
            Variability =
                parameter.IsTunable || (parameter.IsCalculated && Circuit.Graph.KeepsStructure)
                    ? Variability.Tunable
                    : Variability.Fixed,
            Start = parameter.IsCalculated ? null : parameter.Value,
            Unit = parameter.Annotation.Unit,
            Description = parameter.Annotation.Description,
            Min = parameter.Min,
            Max = parameter.Max,
        });
        var locals = Circuit
            .Signals.Values.Except(Circuit.Inputs)
            .Except(Circuit.Outputs)
            .Select(node => Signal(node, Causality.Local));
        var exposed = Circuit.Exposed.Select(Exposed).ToLookup(variable => variable.Causality == Causality.Parameter);
        return [.. inputs, .. outputs, .. parameters, .. exposed[true], .. locals, .. exposed[false]];
    }

    /// <summary>An input that feeds an FMU starts where that FMU's does, unless [initial] says otherwise.</summary>
    private Variable Input(int node, double start) =>
        Circuit.Types.Of(node) is { } fed && !Circuit.Past.IsGiven(node)
            ? Signal(node, Causality.Input) with
            {
                Start = fed.Type == VariableType.String ? null : fed.Start ?? 0,
                StartText = fed.Type == VariableType.String ? fed.StartText ?? "" : null,
                Min = fed.Min,
                Max = fed.Max,
            }
            : Signal(node, Causality.Input) with
            {
                Start = Circuit.Past.StartValue(node, start),
            };

    private static Variable Exposed(ExposedVariable exposed)
    {
        var (variable, setting) = (
            exposed.Variable with
            {
                Name = exposed.Name,
                Feedthrough = [],
                DerivativeOf = null,
            },
            exposed.Part.Settings.GetValueOrDefault(exposed.Variable)
        );
        return variable.Causality == Causality.Parameter
            ? variable with
            {
                Start = setting as double? ?? variable.Start,
                StartText = setting as string ?? variable.StartText,
            }
            : variable with
            {
                Causality = Causality.Local,
                Start = null,
                StartText = null,
                Variability = Varying(variable),
            };
    }

    private static Variability Varying(Variable? variable) =>
        variable is null or { Type: VariableType.Real, Variability: Variability.Continuous }
            ? Variability.Continuous
            : Variability.Discrete;

    private Variable Signal(int node, Causality causality)
    {
        var (annotation, wired) = (Circuit.Annotations.GetValueOrDefault(node), Circuit.Types.Of(node));
        return new(Circuit.Graph.Nodes[node].Name!, causality)
        {
            Type = wired?.Type ?? VariableType.Real,
            Fmi3Type = wired?.Fmi3Type ?? Fmi3Type.Float64,
            Enumeration = wired?.Enumeration,
            Variability = Varying(wired),
            Unit = annotation?.Unit ?? wired?.Unit,
            Description = annotation?.Description ?? wired?.Description,
        };
    }

    /// <summary>The feedthrough at these values and at others nearby, so that a gain which starts at zero does not hide its path.</summary>
    private HashSet<(int Output, int Input)> PossibleFeedthrough()
    {
        var pairs = Circuit.Feedthrough();
        var nudges = Circuit
            .Parameters.Where(parameter => !parameter.IsCalculated)
            .Select((parameter, i) => KeyValuePair.Create(parameter.Name, (object)Nudge(parameter, 1e-3 / Math.Sqrt(i + 2))))
            .ToList();
        // A parameter that must be whole, such as an exponent, refuses a nudge. Then the others are nudged one by one.
        if (nudges.Count > 0 && !Try(nudges))
            nudges.ForEach(nudge => Try([nudge]));
        return pairs;

        static double Nudge(ParameterValue parameter, double share) =>
            parameter.Value
            + (parameter.Value == parameter.Max ? -share : share) * (parameter.Value == 0 ? 1 : Math.Abs(parameter.Value));

        bool Try(List<KeyValuePair<string, object>> changes)
        {
            try
            {
                pairs.UnionWith(
                    new Circuit(Diagram, changes.UnionBy(Settings, setting => setting.Key).ToDictionary()).Feedthrough()
                );
                return true;
            }
            catch (ModelException)
            {
                return false;
            }
        }
    }
}
