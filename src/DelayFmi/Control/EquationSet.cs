using DelayFmi.Documents;
using DelayFmi.ModelFiles;
using MathNet.Numerics.LinearAlgebra;
using static DelayFmi.ModelFiles.ModelFileWriter;

namespace DelayFmi.Control;

/// <summary>A linear combination of signals by name. The empty name is the constant 1.</summary>
internal sealed record Mix(params (double Gain, string Signal)[] Terms)
{
    public static Mix Of(string signal) => new((1, signal));

    public static Mix operator +(Mix a, Mix b) =>
        new([
            .. a
                .Terms.Concat(b.Terms)
                .GroupBy(term => term.Signal)
                .Select(same => (Gain: same.Sum(term => term.Gain), same.Key))
                .Where(term => term.Gain != 0),
        ]);

    public static Mix operator +(Mix a, double constant) => a + new Mix((constant, ""));

    public static Mix operator -(Mix a, Mix b) => a + -1 * b;

    public static Mix operator *(double gain, Mix a) => new([.. a.Terms.Select(term => (gain * term.Gain, term.Signal))]);

    /// <summary>One row of a matrix times a vector of signals.</summary>
    public static Mix Row(Matrix<double> matrix, int row, IEnumerable<string> signals) =>
        new([.. signals.Select((signal, j) => (Gain: matrix[row, j], signal)).Where(term => term.Gain != 0)]);

    public override string ToString() => ModelFileWriter.Sum(Terms);
}

/// <summary>Out·∫[0, Length] exp(−Fθ)·In·z(t + θ − Length) dθ, or the sum that stands for it in sampled time.</summary>
internal sealed record WindowTerm(double Length, Matrix<double> Out, Matrix<double> In);

/// <summary>Collects the equations and blocks of a model that is being written, in continuous or sampled time.</summary>
internal sealed class EquationSet(TimeDomain time)
{
    /// <summary>Each sample of a window is a delay with a store of its own.</summary>
    private const int MostSamples = 2000;

    private readonly List<string> equations = [];
    private readonly List<(string Name, object? Table)> blocks = [];

    public List<(string Name, object? Value)> Parameters { get; } = [];

    public List<(string Name, object? Value)> Initial { get; } = [];

    public string Define(string name, string right)
    {
        equations.Add($"{name} = {right}");
        return name;
    }

    /// <summary>A signal that is the given combination: a new one of that name, unless it is one signal already.</summary>
    public string Name(string name, Mix value) =>
        value.Terms is [(1, { Length: > 0 } signal)] ? signal : Define(name, value.ToString());

    /// <summary>Defines a signal that, in sampled time, is held between the samples.</summary>
    public string Hold(string name, Mix value) => Define(name, time.IsSampled ? $"z^0*({value})" : value.ToString());

    /// <summary>A sampled state is a block, because a loop around z^-1 would take its start value from the past of its inputs.</summary>
    public void State(string name, Mix rate)
    {
        if (time.IsSampled)
        {
            Block(
                "sum_" + name.Replace('.', '_'),
                ("type", "ss"),
                ("sample_time", time.Period),
                ("A", 1),
                ("B", time.Period),
                ("C", 1),
                ("inputs", new[] { rate.ToString() }),
                ("outputs", new[] { name })
            );
        }
        else
        {
            Define($"der({name})", rate.ToString());
        }
    }

    public void Block(string name, params (string Key, object? Value)[] keys) => blocks.Add((name, Table(keys)));

    /// <summary>One row of a sum of delayed terms.</summary>
    public Mix Delayed(IEnumerable<PlantTerm> terms, int row, string[] signals) => terms.Aggregate(new Mix(), (sum, term) => sum
            + Mix.Row(
                term.Gains,
                row,
                signals.Select(signal =>
                    term.Delay == 0 ? signal
                    : time.IsSampled ? $"z^-{Digits(term.Delay)}*{signal}"
                    : $"{signal}(t - {Digits(term.Delay)})"
                )
            ));

    /// <summary>Adds the blocks for a sum of windows over the same signals, and returns its <paramref name="count"/> rows.</summary>
    public Mix[] Windows(string name, Matrix<double> f, IEnumerable<WindowTerm> terms, string[] signals, int count)
    {
        // Only the states between a window's input and its output count. The others may be too fast to run backwards.
        var windows = terms
            .Where(term => term.Length > 0)
            .Select(term =>
                (
                    term,
                    Rows: f.Reach(term.In.UsedRows()).Intersect(f.Transpose().Reach(term.Out.Transpose().UsedRows())).ToArray()
                )
            )
            .Where(window => window.Rows.Length > 0)
            .Select(window =>
                (
                    F: f.Part(window.Rows, window.Rows),
                    Term: new WindowTerm(
                        window.term.Length,
                        window.term.Out.Part(null, window.Rows),
                        window.term.In.Part(window.Rows, null)
                    )
                )
            )
            .ToList();
        Mix[] sums = [.. Enumerable.Repeat(new Mix(), count)];
        if (time.IsSampled)
            return windows.Count == 0 ? sums : Sums(name, windows, signals, count);
        foreach (var (index, (kernel, term)) in windows.Index())
        {
            var (block, used) = ($"{name}{index + 1}", term.In.Transpose().UsedRows());
            string[] outputs = [.. Dense.Range(1, kernel.RowCount).Select(i => $"{block}.w{i}")];
            Block(
                block,
                ("type", "window"),
                ("length", term.Length),
                ("F", kernel.ToArray()),
                ("H", term.In.Part(null, used).ToArray()),
                ("inputs", used.Select(i => signals[i])),
                ("outputs", outputs)
            );
            sums = [.. sums.Select((sum, row) => sum + Mix.Row(term.Out, row, outputs))];
        }
        return sums;
    }

    public TableEntry ToDocument(string name, string description, IEnumerable<string> inputs, IEnumerable<string> outputs) =>
        Table(
            ("version", Diagrams.Diagram.FormatVersion),
            ("name", name),
            ("description", description),
            ("sample_time", time.IsSampled ? time.Period : null),
            ("inputs", inputs),
            ("outputs", outputs),
            ("equations", equations.Count > 0 ? equations : null),
            ("parameters", Table(Parameters)),
            ("initial", Table(Initial)),
            ("blocks", Table(blocks)),
            ("experiment", time.IsSampled ? Table(("step", time.Period)) : null)
        );

    /// <summary>
    /// A window of n samples is Period·Σ Out·Φ^(k − n − 1)·In·z[now − k] over k from 1 to n. As a finite sum it cannot drift.
    /// </summary>
    private Mix[] Sums(string name, List<(Matrix<double> F, WindowTerm Term)> windows, string[] signals, int count)
    {
        var longest = windows.Max(window => window.Term.Length);
        if (longest > MostSamples)
            throw new ModelException(
                $"a delay is {longest.Show()} samples long. " + $"Choose a sample time that makes it at most {MostSamples}."
            );
        Matrix<double>[] taps = [.. Dense.Range(0, (int)longest).Select(_ => Dense.Zero(count, signals.Length))];
        foreach (var (kernel, term) in windows)
        {
            var (back, moved) = (time.Flow(kernel, -1), time.Period * term.In);
            for (var k = (int)term.Length; k >= 1; k--)
                taps[k - 1] += term.Out * (moved = back * moved);
        }
        var used = taps.Aggregate((a, b) => a.PointwiseAbs() + b.PointwiseAbs()).Transpose().UsedRows();
        string[] outputs = [.. Dense.Range(1, count).Select(i => $"{name}.w{i}")];
        Block(
            name,
            ("type", "ss"),
            ("sample_time", time.Period),
            ("inputs", used.Select(i => signals[i])),
            ("outputs", outputs),
            ("terms", taps.Select((tap, k) => Table(("delay", k + 1), ("D", tap.Part(null, used).ToArray()))))
        );
        return [.. outputs.Select(Mix.Of)];
    }
}
