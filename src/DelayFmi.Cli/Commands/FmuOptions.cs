using System.CommandLine;

namespace DelayFmi.Cli.Commands;

/// <summary>The options of the commands that write an FMU.</summary>
internal sealed class FmuOptions
{
    private readonly Option<string> version = new Option<string>("--fmi")
    {
        Description = "The FMI version. By default, 2.",
    }.AcceptOnlyFromAmong("2", "3");

    private readonly Option<string[]> platforms = new("--platform")
    {
        Description =
            $"Include binaries for these alone; repeat it, or use commas. Installed: {string.Join(", ", ExportOptions.InstalledPlatforms)}.",
        HelpName = "NAME",
    };

    public Option[] All => [version, platforms];

    public ExportOptions Read(ParseResult parsed) =>
        new()
        {
            FmiVersion = parsed.GetValue(version) == "3" ? 3 : 2,
            Platforms =
            [
                .. (parsed.GetValue(platforms) ?? []).SelectMany(names => names.Split(',', StringSplitOptions.TrimEntries)),
            ],
        };
}
