using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DelayFmi.Solving.Steady;

/// <summary>
/// The product at the heart of a constant step. The matrix is cut into panels two vectors high, and each panel keeps only
/// the columns that are not zero in it. The arrays are pinned and their indices fixed when it is built, so the loops check no bounds.
/// </summary>
internal sealed unsafe class StepKernel
{
    /// <summary>Columns go in fours, each to sums of its own, which hides the latency of a multiply-add.</summary>
    private const int Unrolling = 4;

    private readonly List<Array> pinned = [];
    private readonly double* matrix;
    private readonly int* columns;
    private readonly int* panelEnds;
    private readonly int panels;
    private readonly double* argument;
    private readonly double* result;

    /// <param name="entries">The entries that are not zero. Those at one place add up.</param>
    /// <param name="rows">The length of the result.</param>
    /// <param name="width">The length of the argument.</param>
    public StepKernel(IEnumerable<(int Row, int Column, double Value)> entries, int rows, int width)
    {
        var (values, indices, ends) = (new List<double>(), new List<int>(), new List<int>());
        var byPanel = entries.ToLookup(entry => entry.Row / Height);
        panels = (rows + Height - 1) / Height;
        for (var panel = 0; panel < panels; panel++)
        {
            foreach (var column in byPanel[panel].GroupBy(entry => entry.Column).OrderBy(column => column.Key))
            {
                var part = new double[Height];
                foreach (var (row, _, value) in column)
                    part[row % Height] += value;
                values.AddRange(part);
                indices.Add(column.Key);
            }
            for (; indices.Count % Unrolling != 0; indices.Add(width))
                values.AddRange(new double[Height]);
            ends.Add(indices.Count);
        }
        matrix = Pin<double>([.. values]);
        columns = Pin<int>([.. indices]);
        panelEnds = Pin<int>([.. ends]);
        argument = Pin<double>(new double[width + 1]);
        result = Pin<double>(new double[panels * Height]);
    }

    public double* Argument => argument;

    public double* Result => result;

    private static int Height => 2 * Vector<double>.Count;

    /// <summary>Computes <see cref="Result"/>, with numbers that are about to be denormal set to zero.</summary>
    /// <returns>False if a number has left the range.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Multiply()
    {
        var entries = (Vector<double>*)matrix;
        var results = (Vector<double>*)result;
        double* x = argument;
        var (inRange, column) = (Vector<long>.AllBitsSet, 0);
        for (var panel = 0; panel < panels; panel++, results += 2)
        {
            Vector<double> a0 = default,
                a1 = default,
                b0 = default,
                b1 = default,
                c0 = default,
                c1 = default,
                d0 = default,
                d1 = default;
            for (var end = panelEnds[panel]; column < end; column += Unrolling, entries += 2 * Unrolling)
            {
                Vector<double> a = new(x[columns[column]]),
                    b = new(x[columns[column + 1]]),
                    c = new(x[columns[column + 2]]),
                    d = new(x[columns[column + 3]]);
                a0 = Vector.MultiplyAddEstimate(entries[0], a, a0);
                a1 = Vector.MultiplyAddEstimate(entries[1], a, a1);
                b0 = Vector.MultiplyAddEstimate(entries[2], b, b0);
                b1 = Vector.MultiplyAddEstimate(entries[3], b, b1);
                c0 = Vector.MultiplyAddEstimate(entries[4], c, c0);
                c1 = Vector.MultiplyAddEstimate(entries[5], c, c1);
                d0 = Vector.MultiplyAddEstimate(entries[6], d, d0);
                d1 = Vector.MultiplyAddEstimate(entries[7], d, d1);
            }
            results[0] = Checked(a0 + b0 + (c0 + d0), ref inRange);
            results[1] = Checked(a1 + b1 + (c1 + d1), ref inRange);
        }
        return inRange == Vector<long>.AllBitsSet;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Checked(Vector<double> values, ref Vector<long> inRange)
    {
        // The margin lets the general path, which takes over, find the time of the overflow.
        var sizes = Vector.Abs(values);
        inRange &= Vector.LessThan(sizes, new(Signals.Overflow / 1e30));
        return values & Vector.AsVectorDouble(Vector.GreaterThanOrEqual(sizes, new(Signals.Underflow)));
    }

    /// <summary>A copy that never moves, aligned to a cache line.</summary>
    private T* Pin<T>(T[] items)
        where T : unmanaged
    {
        const int Line = 64;
        var array = GC.AllocateArray<T>(items.Length + Line, pinned: true);
        pinned.Add(array);
        var start = (T*)(Marshal.UnsafeAddrOfPinnedArrayElement(array, 0) + Line - 1 & -Line);
        items.CopyTo(new Span<T>(start, items.Length));
        return start;
    }
}
