using System.Text.Json.Nodes;
using DelayFmi.Results;

namespace DelayFmi.Cli.Commands;

/// <summary>The shapes that --json gives to values. JSON has no infinity and no NaN, so they are null.</summary>
internal static class Json
{
    public static JsonNode? Of(double? value) => value is { } number && double.IsFinite(number) ? number + 0.0 : null;

    public static JsonArray Of(IEnumerable<double> values) => [.. values.Select(value => Of(value))];

    public static JsonArray Of(IEnumerable<string> texts) => [.. texts.Select(text => (JsonNode)text)];

    public static JsonObject Of(Trajectories result) =>
        new(
            result
                .Names.Distinct()
                .Select(name => KeyValuePair.Create(name, (JsonNode?)Of(result[name])))
                .Prepend(new("time", Of(result.Time)))
                .DistinctBy(column => column.Key)
        );
}
