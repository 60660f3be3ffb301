namespace DelayFmi.Tests.Support;

/// <summary>Where the tests find the checkout, and the optional things beside it.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    public static bool IsCi => Environment.GetEnvironmentVariable("CI") == "true";

    public static string File(params string[] parts) => Path.Join([Root, .. parts]);

    /// <summary>Skips the test without something that CI installs; there, its absence is a failure.</summary>
    public static void Need(bool present, string what)
    {
        Assert.False(!present && IsCi, $"CI must have {what}.");
        Assert.SkipUnless(present, $"This needs {what}.");
    }

    /// <summary>A file of the material that is kept beside the checkout, such as the FMI schemas.</summary>
    public static string Shared(string relative)
    {
        var path = Path.GetFullPath(File("..", "shared", relative));
        Need(Path.Exists(path), $"../shared/{relative}");
        return path;
    }

    /// <summary>A tool or an FMU of others, which is never installed for you.</summary>
    public static string Peer(string relative)
    {
        var path = Path.Join(Environment.GetEnvironmentVariable("DELAYFMI_PEERS") ?? File("no-peers"), relative);
        Assert.SkipUnless(Path.Exists(path), $"This needs {relative} under the folder that DELAYFMI_PEERS names.");
        return path;
    }

    private static string FindRoot(string folder) =>
        System.IO.File.Exists(Path.Join(folder, "DelayFmi.sln")) ? folder : FindRoot(Path.GetDirectoryName(folder)!);
}
