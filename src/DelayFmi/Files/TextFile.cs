using System.Text;
using DelayFmi.Import;

namespace DelayFmi.Files;

/// <summary>Reads a text file in any of the encodings that editors and spreadsheets save.</summary>
internal static class TextFile
{
    /// <param name="path">The file.</param>
    /// <param name="mostBytes">The largest size that is accepted.</param>
    /// <param name="namedAt">Where the path was written, if in another file.</param>
    /// <returns>The text, with \n for each line end.</returns>
    public static string Read(string path, long mostBytes, SourceLocation namedAt = default)
    {
        try
        {
            // A pipe has no length to ask for.
            using var file = Open(path);
            using var bytes = new MemoryStream();
            var buffer = new byte[1 << 16];
            for (int count; (count = file.Read(buffer)) > 0; bytes.Write(buffer, 0, count))
            {
                if (bytes.Length + count > mostBytes)
                    throw new ModelException(
                        $"the file is larger than the limit of {mostBytes >> 20} MiB. Make it smaller.",
                        new(path)
                    );
            }
            var text = Decode(bytes.GetBuffer().AsSpan(0, (int)bytes.Length)).TrimStart('\uFEFF').TrimEnd('\u001A', '\0');
            return text.Contains('\0', StringComparison.Ordinal)
                ? throw new ModelException("this is not a text file. Check the path, or save it as UTF-8 text.", new(path))
                : text.Replace("\r\r\n", "\n", StringComparison.Ordinal)
                    .Replace("\r\n", "\n", StringComparison.Ordinal)
                    .Replace('\r', '\n');
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var cause =
                Directory.Exists(path) ? "it is a folder"
                : File.Exists(path) ? error.Message.TrimEnd('.')
                : "there is no such file";
            throw new ModelException($"cannot read '{path}': {cause}. Check the path.", namedAt, error);
        }
    }

    /// <summary>An FMU of ours carries the input files of its experiment, so a path may lead into an FMU.</summary>
    private static Stream Open(string path) =>
        Path.GetDirectoryName(Path.GetDirectoryName(path)) is { } fmu
        && File.Exists(fmu)
        && new FmuArchive(fmu).Read(Path.GetRelativePath(fmu, path).Replace('\\', '/')) is { } packed
            ? new MemoryStream(packed)
            : File.OpenRead(path);

    private static string Decode(ReadOnlySpan<byte> bytes)
    {
        switch (bytes)
        {
            case [0xFF, 0xFE, 0, 0, ..]:
                return Encoding.UTF32.GetString(bytes);
            case [0xFF, 0xFE, ..] or [not 0, 0, ..]:
                return Encoding.Unicode.GetString(bytes);
            case [0xFE, 0xFF, ..] or [0, not 0, ..]:
                return Encoding.BigEndianUnicode.GetString(bytes);
        }
        return System.Text.Unicode.Utf8.IsValid(bytes)
            ? Encoding.UTF8.GetString(bytes)
            : CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetString(bytes);
    }
}
