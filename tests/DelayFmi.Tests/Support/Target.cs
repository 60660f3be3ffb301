using System.Collections.Concurrent;

namespace DelayFmi.Tests.Support;

/// <summary>A platform that the C programs in tests/native can be compiled for and run on.</summary>
/// <param name="Folder">Its folder under binaries/ in an FMI 2.0 FMU.</param>
/// <param name="Compiler">The C compiler for it.</param>
/// <param name="Launcher">The command that runs its programs here; empty for this machine's own.</param>
internal sealed record Target(string Folder, string Compiler, params string[] Launcher)
{
    private static readonly ConcurrentDictionary<string, Lazy<string>> Compiled = [];

    public static Target Own { get; } = new(DelayFmi.Fmi.Platform.Current.Fmi2Folder, "gcc");

    public bool IsWindows => Folder == "win64";

    public string LibraryExtension => IsWindows ? ".dll" : ".so";

    /// <summary>Compiles a file of tests/native once for each set of flags, and returns the result's path.</summary>
    public string Compile(string source, params string[] flags)
    {
        Repository.Need(Outcome.IsInstalled(Compiler), Compiler);
        return Compiled.GetOrAdd(string.Join(' ', [Folder, source, .. flags]), _ => new(() =>
        {
            var path = Path.Join(Scratch.Lasting.NewFolder(), IsWindows ? "built.exe" : "built");
            Outcome.Of(Compiler, ["-O2", "-Wall", "-Wextra", "-Werror", "-o", path, Repository.File("tests", "native", source), .. flags, "-lm"]).Success();
            return path;
        })).Value;
    }

    public Outcome Run(string source, IEnumerable<string> arguments, string input = "")
    {
        string[] command = [.. Launcher, Compile(source), .. arguments];
        return Outcome.Of(command[0], command[1..], input);
    }

    public string Library(ExportedFmu fmu) => $"{fmu.Folder}/binaries/{Folder}/{fmu.Identifier}{LibraryExtension}";
}
