using DelayFmi.Expressions;

namespace DelayFmi.Control;

/// <summary>Chooses a plant's ports by name, and makes the names of other tools fit for a model file.</summary>
internal static class PortNames
{
    /// <summary>The places of some names among a plant's inputs or outputs.</summary>
    public static int[] Choose(IReadOnlyList<string> wanted, string[] known, string kind) =>
        [
            .. wanted.Select(name =>
                wanted.Count(other => other == name) > 1
                    ? throw new ModelException($"the {kind} '{name}' is named twice. Remove one.")
                : Array.IndexOf(known, name) is >= 0 and var index ? index
                : throw new ModelException(
                    $"the plant has no {kind} '{name}'. "
                        + $"{Wording.Suggest(name, known, $"Choose among {Wording.List(known)}.")}"
                )
            ),
        ];

    /// <summary>The port that is named, or else the only one.</summary>
    public static string One(string[] known, string? name, string kind) =>
        known switch
        {
            [] => throw new ModelException($"the plant has no {kind} that is a real number. Give it one."),
            _ when name is not null => known[Choose([name], known, kind)[0]],
            [var only] => only,
            _ => throw new ModelException(
                $"the plant has the {kind}s {Wording.List(known)}. " + $"Choose one with {(kind == "input" ? "--from" : "--to")}."
            ),
        };

    /// <summary>The name itself if an equation can hold it, else the nearest that it can: x[1] becomes x_1.</summary>
    public static string Plain(string name) =>
        name is "s" or "t" or "z" or "der" or "time" ? name + "_"
        : Parser.IsName(name) ? name
        : string.Concat(name.Select(c => char.IsLetterOrDigit(c) ? c : '_')).TrimEnd('_') is var plain && Parser.IsName(plain)
            ? plain
        : "_" + plain;
}
