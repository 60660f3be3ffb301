using System.CommandLine;
using DelayFmi.Analysis;

namespace DelayFmi.Cli.Commands.Analysis;

/// <summary>The kinds of option that the analyses share. A number may be an expression, such as 2*pi.</summary>
internal static class Arguments
{
    public const string LinearModel = "A model file that is linear, with fixed delays.";

    public static Option<string> Named(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    public static Option<int> Count(string name, int usual, string description) =>
        new(name)
        {
            HelpName = "N",
            Description = description,
            DefaultValueFactory = _ => usual,
        };

    public static double? Number(this ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is { } text ? ModelOptions.Number(text, option.Name) : null;

    /// <summary>Reads LOW:HIGH.</summary>
    public static Interval Range(string text, string option) =>
        text.Split(':') is [var low, var high]
            ? new(ModelOptions.Number(low, option), ModelOptions.Number(high, option))
            : throw new ModelException($"{option} '{text}' is no range. Write it as LOW:HIGH, such as 0:10.");

    /// <summary>Reads NAME=LOW:HIGH.</summary>
    public static (string Name, Interval Range) Variation(string text) =>
        text.Split('=', 2) is [var name, var range]
            ? (name.Trim(), Range(range, "--vary"))
            : throw new ModelException($"--vary '{text}' has no range. Write --vary NAME=LOW:HIGH.");

    /// <summary>Refuses options that only mean something beside another, which is absent.</summary>
    public static void Need(this ParseResult parsed, string other, params Option[] options)
    {
        if (options.FirstOrDefault(option => parsed.GetResult(option) is { Implicit: false }) is { } given)
            throw new ModelException($"{given.Name} goes only with {other}. Remove it, or give that too.");
    }

    /// <summary>Refuses options that mean nothing beside another, which is present.</summary>
    public static void Exclude(this ParseResult parsed, string other, params Option[] options)
    {
        if (options.FirstOrDefault(option => parsed.GetResult(option) is { Implicit: false }) is { } given)
            throw new ModelException($"{given.Name} does not go with {other}. Remove one of them.");
    }
}
