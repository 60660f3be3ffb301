namespace DelayFmi.Cli;

/// <summary>The files that the tool carries inside itself.</summary>
internal static class Template
{
    public const string Starter = "starter.toml";
    public const string Schema = "delayfmi.schema.json";
    public const string ReportStyle = "report.css";

    public static string Read(string name)
    {
        using var reader = new StreamReader(typeof(Template).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
