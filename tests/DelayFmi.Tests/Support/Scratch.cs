namespace DelayFmi.Tests.Support;

/// <summary>A temporary folder.</summary>
internal sealed class Scratch : IDisposable
{
    static Scratch() => AppDomain.CurrentDomain.ProcessExit += (_, _) => Lasting.Dispose();

    /// <summary>For what several tests share. It goes when the test run ends.</summary>
    public static Scratch Lasting { get; } = new();

    public string Folder { get; } = Directory.CreateTempSubdirectory("delayfmi_test_").FullName;

    public string this[string name] => Path.Join(Folder, name);

    public string Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(this[name])!);
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public string NewFolder() => Directory.CreateDirectory(this[Guid.NewGuid().ToString("N")]).FullName;

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
