using System.Buffers.Binary;
using DelayFmi.Fmi;
using ICSharpCode.SharpZipLib.Zip;

namespace DelayFmi.Export;

/// <summary>The compiled runtimes that the build has embedded in this assembly: for each platform, a zip of the loader and what it loads.</summary>
internal static class Runtimes
{
    public static IReadOnlyList<Platform> Platforms { get; } =
        [.. Platform.All.Where(platform => typeof(Runtimes).Assembly.GetManifestResourceInfo(ResourceName(platform)) is not null)];

    /// <summary>Copies a platform's binaries into an FMU. They stay compressed as they are, which is most of why exporting is quick.</summary>
    public static void CopyTo(ZipOutputStream fmu, Platform platform, string folder, string modelIdentifier)
    {
        const int NameLengthAt = 26;
        using var packed = typeof(Runtimes).Assembly.GetManifestResourceStream(ResourceName(platform))!;
        using var zip = new ZipFile(packed, leaveOpen: true);
        foreach (var entry in zip.Cast<ZipEntry>().OrderBy(entry => entry.Name, StringComparer.Ordinal))
        {
            // The data follows the local header, which ends with the lengths of a name and an extra field, and then those.
            var (lengths, data) = (new byte[4], new byte[entry.CompressedSize]);
            packed.Position = entry.Offset + NameLengthAt;
            packed.ReadExactly(lengths);
            packed.Position += BinaryPrimitives.ReadUInt16LittleEndian(lengths) + BinaryPrimitives.ReadUInt16LittleEndian(lengths.AsSpan(2));
            packed.ReadExactly(data);

            if (entry.Name.StartsWith("loader-", StringComparison.Ordinal))
                continue;
            var name = Path.GetFileNameWithoutExtension(entry.Name) == "loader" ? modelIdentifier + platform.Extension : entry.Name;
            var copy = FmuWriter.Entry($"binaries/{folder}/{name}", entry.Size);
            (copy.Crc, copy.CompressedSize) = (entry.Crc, entry.CompressedSize);
            fmu.PutNextPassthroughEntry(copy);
            fmu.Write(data);
        }
    }

    private static string ResourceName(Platform platform) => $"runtimes/{platform.Name}.zip";
}
