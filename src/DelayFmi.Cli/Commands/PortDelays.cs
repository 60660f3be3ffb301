namespace DelayFmi.Cli.Commands;

/// <summary>The values of --delay NAME=SECONDS.</summary>
internal static class PortDelays
{
    public static Dictionary<string, double> Read(string[]? assignments)
    {
        var lengths = new Dictionary<string, double>();
        foreach (var (name, value) in (assignments ?? []).Select(delay => ModelOptions.Split(delay, "--delay")))
        {
            if (!lengths.TryAdd(name, ModelOptions.Number(value, $"--delay {name}")))
                throw new ModelException($"--delay names '{name}' twice. Give each port one delay.");
        }
        return lengths;
    }
}
