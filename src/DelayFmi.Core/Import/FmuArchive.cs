using System.Diagnostics.CodeAnalysis;
using ICSharpCode.SharpZipLib;
using ICSharpCode.SharpZipLib.Zip;

namespace DelayFmi.Import;

/// <summary>The files of an FMU, zipped or already unpacked. An archive is a stranger's: its names and its sizes are not trusted.</summary>
internal sealed class FmuArchive(string path)
{
    private const int MostFiles = 200_000;

    public string Path { get; } = path;

    public bool IsUnpacked => Directory.Exists(Path);

    /// <summary>The FMU runtime turns this off. The FMUs inside it are unpacked, and it is smaller without the code for archives.</summary>
    [FeatureSwitchDefinition("DelayFmi.ReadsArchives")]
    private static bool ReadsArchives => !AppContext.TryGetSwitch("DelayFmi.ReadsArchives", out var reads) || reads;

    /// <summary>The paths of the files, with forward slashes.</summary>
    public List<string> List()
    {
        var names = new List<string>();
        Visit((name, _) => names.Add(name));
        return names;
    }

    /// <summary>One file, or null if there is none of that name.</summary>
    public byte[]? Read(string wanted)
    {
        MemoryStream? contents = null;
        Visit(
            (name, copyTo) =>
            {
                if (name == wanted)
                    copyTo(contents = new());
            }
        );
        return contents?.ToArray();
    }

    public void Unpack(string folder) =>
        Visit(
            (name, copyTo) =>
            {
                var target = System.IO.Path.Join(folder, name);
                Directory.CreateDirectory(System.IO.Path.GetDirectoryName(target)!);
                using var file = File.Create(target);
                copyTo(file);
                // Some FMUs start programs from their resources, and few archives record who may run what.
                if (!OperatingSystem.IsWindows())
                    File.SetUnixFileMode(
                        file.SafeFileHandle,
                        UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute
                    );
            }
        );

    /// <summary>Calls <paramref name="visit"/> with the name of each file, in order, and a way to copy it.</summary>
    public void Visit(Action<string, Action<Stream>> visit)
    {
        var room = Limits.UnpackedBytes;
        if (IsUnpacked)
        {
            foreach (var file in Directory.GetFiles(Path, "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal))
                visit(SafeName(System.IO.Path.GetRelativePath(Path, file)), target => Copy(File.OpenRead(file), target));
            return;
        }
        if (!ReadsArchives || !File.Exists(Path))
            throw Error("there is no such file. Check the path.");
        try
        {
            using var zip = new ZipFile(File.OpenRead(Path));
            if (zip.Count > MostFiles || zip.Cast<ZipEntry>().Sum(entry => (double)entry.Size) > room)
                throw TooLarge();
            foreach (
                var entry in zip.Cast<ZipEntry>()
                    .Where(entry => entry.Name is not [.., '/' or '\\'])
                    .OrderBy(entry => entry.Name, StringComparer.Ordinal)
            )
                visit(SafeName(entry.Name), target => Copy(zip.GetInputStream(entry), target));
        }
        catch (Exception error)
            when (error is SharpZipBaseException or EndOfStreamException or ArgumentException or NotSupportedException)
        {
            throw new ModelException(
                $"this is not a whole zip archive ({error.Message}). Copy or export the FMU again.",
                new(Path),
                error
            );
        }

        // An archive can lie about its sizes, so what really comes out is counted too.
        void Copy(Stream source, Stream target)
        {
            using (source)
            {
                var buffer = new byte[1 << 16];
                for (int count; (count = source.Read(buffer)) > 0; target.Write(buffer, 0, count))
                {
                    if ((room -= count) < 0)
                        throw TooLarge();
                }
            }
        }
    }

    private string SafeName(string name)
    {
        var parts = name.Split('/', '\\');
        return parts[0].Length == 0 || parts[0].Contains(':', StringComparison.Ordinal) || parts.Contains("..")
            ? throw Error(
                $"the entry '{name}' would be written outside the FMU's folder. Do not trust this file; get it again from its maker."
            )
            : string.Join('/', parts.Where(part => part is not ("" or ".")));
    }

    private ModelException TooLarge() =>
        Error($"it unpacks to more than {Limits.UnpackedBytes >> 30} GiB or {MostFiles} files. Export it with fewer resources.");

    private ModelException Error(string cause) => new(cause, new(Path));
}
