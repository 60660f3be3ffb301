using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace DelayFmi.Import;

/// <summary>
/// The variadic arguments of a C call. C# cannot declare a variadic callback, so the callback declares more integers and
/// doubles than a message will have, and this takes them in the order in which the platform's convention passes them.
/// </summary>
/// <param name="words">The integer registers after five fixed arguments, and then the stack.</param>
/// <param name="floats">The floating-point registers.</param>
internal sealed class VariadicArguments(long[] words, double[] floats)
{
    /// <summary>Windows passes everything in one sequence. Elsewhere six (x64) or eight (ARM) integers have registers.</summary>
    private static readonly int Registers =
        OperatingSystem.IsWindows() ? 0
        : RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? 3
        : 1;

    private int nextRegister;
    private int nextFloat = OperatingSystem.IsWindows() ? floats.Length : 0;
    private int nextOnStack = Registers;

    public long NextWord() => nextRegister < Registers ? words[nextRegister++] : words.ElementAtOrDefault(nextOnStack++);

    public double NextDouble() =>
        nextFloat < floats.Length ? floats[nextFloat++] : BitConverter.Int64BitsToDouble(words.ElementAtOrDefault(nextOnStack++));
}

/// <summary>
/// C's printf. The C library's own would write through %n, and follow a wild pointer for the "% s" in a message
/// such as "100% sure"; here both stay text.
/// </summary>
internal static partial class Printf
{
    private const int Widest = 400;

    public static string Format(string format, VariadicArguments arguments) =>
        Conversion()
            .Replace(format, match =>
            {
                if (match.Value == "%%")
                    return "%";
                var (flags, kind) = (match.Groups["flags"].Value, match.Groups["kind"].Value[0]);
                var (width, precision) = (
                    Size(match.Groups["width"]) ?? 0,
                    Size(match.Groups["precision"]) is >= 0 and var digits ? digits : (int?)null
                );
                var isLong =
                    match.Groups["length"].Value is "ll" or "z" or "j" or "t" or "I64"
                    || (match.Groups["length"].Value == "l" && !OperatingSystem.IsWindows());
                var text = char.ToLowerInvariant(kind) switch
                {
                    's' => Truncate(Marshal.PtrToStringUTF8((nint)arguments.NextWord()) ?? "(null)", precision),
                    'c' => ((char)(byte)arguments.NextWord()).ToString(),
                    'p' => $"0x{arguments.NextWord():x}",
                    'e' or 'f' or 'g' => Real(arguments.NextDouble(), char.ToLowerInvariant(kind), precision ?? 6),
                    var whole => Whole(arguments.NextWord(), whole, isLong, precision ?? 1),
                };
                text = char.IsUpper(kind) ? text.ToUpperInvariant() : text;
                text =
                    flags.Contains('+', StringComparison.Ordinal) && kind is not ('s' or 'c') && text[0] != '-'
                        ? "+" + text
                        : text;
                var sign = text is ['-' or '+', ..] ? 1 : 0;
                return flags.Contains('-', StringComparison.Ordinal) || width < 0 ? text.PadRight(Math.Abs(width))
                    : flags.Contains('0', StringComparison.Ordinal)
                        ? text.Insert(sign, new('0', Math.Max(0, width - text.Length)))
                    : text.PadLeft(width);

                int? Size(Group group) =>
                    !group.Success
                        ? null
                        : Math.Clamp(
                            group.Value == "*"
                                ? (int)arguments.NextWord()
                                : int.Parse("0" + group.Value, CultureInfo.InvariantCulture),
                            -Widest,
                            Widest
                        );
            });

    [GeneratedRegex(
        @"%%|%(?<flags>[-+#0]*)(?<width>\*|[0-9]{1,4})?(\.(?<precision>\*|[0-9]{0,4}))?(?<length>hh|h|ll|l|z|j|t|I64)?(?<kind>[diuoxXcspeEfFgG])"
    )]
    private static partial Regex Conversion();

    private static string Truncate(string text, int? most) => text.Length > most ? text[..most.Value] : text;

    private static string Whole(long word, char kind, bool isLong, int digits) =>
        kind switch
        {
            'u' => (isLong ? (ulong)word : (uint)word).ToString($"D{digits}", CultureInfo.InvariantCulture),
            'x' => (isLong ? word : (uint)word).ToString($"x{digits}", CultureInfo.InvariantCulture),
            'o' => Convert.ToString(isLong ? word : (uint)word, 8),
            _ => (isLong ? word : (int)word).ToString($"D{digits}", CultureInfo.InvariantCulture),
        };

    private static string Real(double value, char kind, int precision)
    {
        if (!double.IsFinite(value))
            return double.IsNaN(value) ? "nan"
                : value > 0 ? "inf"
                : "-inf";
        if (kind == 'f')
            return value.ToString($"F{precision}", CultureInfo.InvariantCulture);
        var decimals = kind == 'g' ? Math.Max(precision, 1) - 1 : precision;
        var parts = value.ToString($"e{decimals}", CultureInfo.InvariantCulture).Split('e');
        var exponent = int.Parse(parts[1], CultureInfo.InvariantCulture);
        var plain = kind == 'g' && exponent >= -4 && exponent <= decimals;
        var digits = plain ? Real(value, 'f', decimals - exponent) : parts[0];
        digits = kind == 'g' && digits.Contains('.', StringComparison.Ordinal) ? digits.TrimEnd('0').TrimEnd('.') : digits;
        return plain ? digits : $"{digits}e{exponent.ToString("+00;-00", CultureInfo.InvariantCulture)}";
    }
}
