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

    /// <summary>The diagram inside an FMU of ours, at the given parameter values; null for another tool's FMU.</summary>
    public static Circuit? ReadCircuit(Fmu fmu, IReadOnlyDictionary<string, object> settings)
    {
        if (fmu.Archive.Read("resources/" + DocumentJson.FileName) is not { } json)
            return null;
        var (diagram, stored) = ConfiguredDiagram.Read(DocumentJson.Read(json, Path.Join(fmu.Path, "resources")));
        return new(diagram, settings.UnionBy(stored, setting => setting.Key).ToDictionary());
    }

    private string Attach(FileEntry file)
    {
        if (!File.Exists(file.Path))
            throw file.Error($"cannot read '{file.Path}': there is no such file. Check the path.");
        var bytes = File.ReadAllBytes(file.Path);
        var name = $"{Fingerprint.Of(bytes)[..16]}{Path.GetExtension(file.Path)}";
        Files[name] = bytes;
        return name;
    }
}
