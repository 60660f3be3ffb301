using DelayFmi.Diagrams;
using DelayFmi.Documents;
using DelayFmi.Import;

namespace DelayFmi.Export;

/// <summary>What an exported FMU has under resources/: the diagram, and the files that it names, each named after its contents.</summary>
internal sealed class FmuResources
{
    public FmuResources(ConfiguredDiagram model)
    {
        var json = DocumentJson.Write(model.ToDocument(), Attach);
        Files[DocumentJson.FileName] = json;
        Token = Fingerprint.AsGuid(json);
    }

    public SortedDictionary<string, byte[]> Files { get; } = new(StringComparer.Ordinal);

    /// <summary>The FMU's guid. It depends on the model alone, so a later release accepts the states that this one saves.</summary>
    public string Token { get; }

    /// <summary>The diagram inside an FMU of ours, at the given parameter values. Null if it is another tool's, or has such FMUs packed inside.</summary>
    /// <param name="fmu">The FMU.</param>
    /// <param name="settings">Values for its parameters.</param>
    /// <param name="experimentOnly">Whether only the parameters and [experiment] are wanted, which any FMU of ours can give.</param>
    public static Circuit? ReadCircuit(Fmu fmu, IReadOnlyDictionary<string, object> settings, bool experimentOnly = false)
    {
        if (
            fmu.Archive.Read("resources/" + DocumentJson.FileName) is not { } json
            || (
                !experimentOnly
                && fmu.Archive.List().Exists(name => name.EndsWith("/modelDescription.xml", StringComparison.Ordinal))
            )
        )
        {
            return null;
        }
        var document = DocumentJson.Read(json, Path.Join(fmu.Path, "resources"));
        if (experimentOnly && document["model"] is TableEntry model)
        {
            string[] structure = ["inputs", "equations", "blocks", "initial", "signals"];
            document = document.With(
                "model",
                structure.Aggregate(model, (rest, key) => rest.With(key, null)).With("outputs", new ListEntry([]))
            );
        }
        var (diagram, stored) = ConfiguredDiagram.Read(document);
        return new(diagram, settings.UnionBy(stored, setting => setting.Key).ToDictionary());
    }

    private string Attach(FileEntry file)
    {
        if (file.Key == "file")
            return AttachFmu(new(file.Path));
        if (!File.Exists(file.Path))
            throw file.Error($"cannot read '{file.Path}': there is no such file. Check the path.");
        var bytes = File.ReadAllBytes(file.Path);
        var name = $"{Fingerprint.Of(bytes)[..16]}{Path.GetExtension(file.Path)}";
        Files[name] = bytes;
        return name;
    }

    /// <summary>An FMU travels unpacked, so that running it needs no temporary folder. Its sources stay behind.</summary>
    private string AttachFmu(FmuArchive fmu)
    {
        var contents = new SortedDictionary<string, byte[]>(StringComparer.Ordinal);
        fmu.Visit(
            (name, copyTo) =>
            {
                if (name.StartsWith("sources/", StringComparison.Ordinal))
                    return;
                using var bytes = new MemoryStream();
                copyTo(bytes);
                contents[name] = bytes.ToArray();
            }
        );

        // The binaries do not count, so that the guid and saved states stay valid when the same plant is built again.
        var folder = Fingerprint.Of([
            .. contents.Where(file => !file.Key.Contains("binaries/", StringComparison.Ordinal)).SelectMany(file => file.Value),
        ])[..16];
        while (
            contents.Any(file =>
                Files.TryGetValue($"{folder}/{file.Key}", out var other) && !other.AsSpan().SequenceEqual(file.Value)
            )
        )
            folder += "+";
        foreach (var (name, bytes) in contents)
            Files[$"{folder}/{name}"] = bytes;
        return folder;
    }
}
