using System.CommandLine;
using DelayFmi.Analysis;
using DelayFmi.Analysis.Frequency;
using DelayFmi.Numerics;

namespace DelayFmi.Cli.Commands.Analysis;

/// <summary>The frequency responses that a command line has chosen.</summary>
/// <param name="Title">What to call them.</param>
/// <param name="Paths">The responses, each with the names of its output and its input.</param>
/// <param name="Margins">The margins, if there is one response and it is a loop.</param>
internal sealed record ChosenResponse(
    string Title,
    (IResponse Response, string Output, string Input)[] Paths,
    Func<Margins> Margins
)
{
    /// <summary>The curves of all paths, at the same frequencies.</summary>
    public FrequencyCurve[] Curves(Interval? band, int? points)
    {
        var (low, high) = (
            band?.Low ?? Paths.Min(path => path.Response.Band.Low),
            band?.High ?? Paths.Max(path => path.Response.Band.High)
        );
        double[] frequencies = points is { } count
            ? FrequencyCurve.Even(Paths[0].Response, low, high, count)
            : [.. Paths.SelectMany(path => new FrequencyCurve(path.Response, "", "", low, high).Frequency).Distinct().Order()];
        return [.. Paths.Select(path => new FrequencyCurve(path.Response, path.Output, path.Input, frequencies))];
    }

    /// <summary>The loop's curve over the decades around its crossings.</summary>
    public FrequencyCurve Around(Margins margins)
    {
        var (response, output, input) = Paths[0];
        double[] marks =
        [
            .. ((double[])[margins.GainMarginFrequency, margins.PhaseMarginFrequency, margins.DelayMarginFrequency]).Where(
                frequency => frequency is > 0 and < double.PositiveInfinity
            ),
        ];
        return marks.Length == 0
            ? new(response, output, input, null, null)
            : new(
                response,
                output,
                input,
                Math.Max(marks.Min() / 30, response.Domain.Low),
                Math.Min(marks.Max() * 4, response.Domain.High)
            );
    }
}

/// <summary>What bode, nyquist and margins share: a model or measured data, and a path through it or a loop of it.</summary>
internal sealed class ResponseOptions
{
    private readonly Option<string> at = Arguments.Named(
        "--at",
        "SIGNAL",
        "Cut the model at this signal, and take the loop through it."
    );
    private readonly Option<string> input = Arguments.Named("--from", "INPUT", "Take the response to this input.");
    private readonly Option<string> output = Arguments.Named("--to", "OUTPUT", "Take the response of this output.");
    private readonly Option<string[]> delays = new("--delay")
    {
        Description = "For measured data: a delay of an input, an output or a pair OUTPUT/INPUT. Repeat it for more.",
        HelpName = "NAME=SECONDS",
    };

    private readonly Option<string> band = Arguments.Named("--band", "LOW:HIGH", "The frequencies, in rad/s.");

    public ModelOptions Shared { get; } = new(Arguments.LinearModel + " Or a .csv file of measured frequency data.");

    public Option Band => band;

    public Command Command(string name, string description, params Option[] options) =>
        Shared.Command(name, description, [at, input, output, delays, .. options]);

    public Interval? ReadBand(ParseResult parsed) => parsed.GetValue(band) is { } text ? Arguments.Range(text, band.Name) : null;

    /// <param name="parsed">The command line.</param>
    /// <param name="command">The command. Only bode takes several paths at once.</param>
    public ChosenResponse Read(ParseResult parsed, string command)
    {
        var path = parsed.GetRequiredValue(Shared.Path);
        if (Path.GetExtension(path).ToUpperInvariant() is ".CSV" or ".TSV" or ".TXT")
        {
            parsed.Exclude("measured data", at, Shared.Settings);
            var data = (parsed.GetValue(delays) ?? []).Aggregate(FrequencyData.Load(path), AddDelay);
            return Choose(Path.GetFileNameWithoutExtension(path), data.OutputNames, data.InputNames, data.Response, loop =>
                new(new(loop), null)
            );
        }
        parsed.Need("measured data", delays);
        var model = Shared.Load(parsed);
        if (parsed.GetValue(at) is { } signal)
        {
            parsed.Exclude(at.Name, input, output);
            var loop = FrequencyAnalysis.LoopOf(LinearModel.Cut(model, signal, command));
            return new($"{model.Description.Name}, cut at {signal}", [(loop, "loop", signal)], () => model.Margins(signal));
        }
        var linear = LinearModel.Of(model, command);
        return command == "margins" && parsed.GetValue(input) is null && parsed.GetValue(output) is null
            ? throw new ModelException(
                "margins needs to know the loop. Give --at SIGNAL to cut a closed loop, or --from INPUT --to OUTPUT for an open one."
            )
            : Choose(
                model.Description.Name,
                linear.OutputNames,
                linear.InputNames,
                (i, j) => new Transfer(linear, j, i),
                _ => FrequencyAnalysis.Margins(linear, parsed.GetValue(input), parsed.GetValue(output))
            );

        ChosenResponse Choose(
            string title,
            IReadOnlyList<string> outputs,
            IReadOnlyList<string> inputs,
            Func<int, int, IResponse> make,
            Func<IResponse, Margins> margins
        )
        {
            var columns = Ports(inputs, input, "input");
            (IResponse Response, string, string)[] paths =
            [
                .. from i in Ports(outputs, output, "output") from j in columns select (make(i, j), outputs[i], inputs[j]),
            ];
            return new(title, paths, () => margins(paths[0].Response));
        }

        int[] Ports(IReadOnlyList<string> names, Option<string> option, string kind) =>
            parsed.GetValue(option) is null && names.Count > 1
                ? command == "bode"
                    ? [.. Enumerable.Range(0, names.Count)]
                    : throw new ModelException(
                        $"the model has the {kind}s {Wording.List(names)}. Choose one with {option.Name}, or a loop with --at."
                    )
                : [LinearModel.Port(names, parsed.GetValue(option), kind)];
    }

    private static FrequencyData AddDelay(FrequencyData data, string assignment)
    {
        var (name, text) = ModelOptions.Split(assignment, "--delay");
        var delay = ModelOptions.Number(text, "--delay");
        if (name.Split('/') is [var to, var from])
        {
            var (pair, old) = (
                (LinearModel.Port(data.OutputNames, to, "output"), LinearModel.Port(data.InputNames, from, "input")),
                data.IoDelay
            );
            return data.WithIoDelay(Matrices.Build(old.Rows(), old.Columns(), (i, j) => (i, j) == pair ? delay : old[i, j]));
        }
        if (data.InputNames.Contains(name))
            return data.WithInputDelay(Replace(data.InputNames, data.InputDelay));
        if (data.OutputNames.Contains(name))
            return data.WithOutputDelay(Replace(data.OutputNames, data.OutputDelay));
        throw new ModelException(
            $"--delay: the data has no port '{name}'. Its ports are {Wording.List(data.InputNames.Concat(data.OutputNames))}."
        );

        double[] Replace(IEnumerable<string> ports, IEnumerable<double> delays) =>
            [.. ports.Zip(delays, (port, old) => port == name ? delay : old)];
    }
}
