using DelayFmi.Control;
using DelayFmi.Diagrams;
using DelayFmi.Documents;
using DelayFmi.Files;
using DelayFmi.Results;

namespace DelayFmi.ModelFiles;

/// <summary>Reads a model file and the models that it includes into one document, and finds the other files that it names.</summary>
internal sealed class ModelFileReader
{
    private const int DeepestInclusion = 20;

    /// <summary>The files that are being read, outermost first.</summary>
    private readonly List<string> open = [];
    private int included;

    public static Diagram Load(string path) => new(PredictorBlocks.Expand(new ModelFileReader().Read(path, default), _ => null));

    /// <param name="text">The model.</param>
    /// <param name="path">What messages call it, and what its paths are relative to.</param>
    public static Diagram Parse(string text, string path) =>
        new(PredictorBlocks.Expand(new ModelFileReader().Resolve(text, path), _ => null));

    private TableEntry Read(string path, SourceLocation namedAt)
    {
        var text = TextFile.Read(path, Limits.ModelFileBytes, namedAt);
        if (open.FindIndex(other => Identity(other) == Identity(path)) is >= 0 and var first)
        {
            throw new ModelException(
                $"the files include each other in a cycle: {string.Join(" → ", open[first..].Append(path).Select(Path.GetFileName))}. "
                    + "Remove one of these blocks.",
                namedAt
            );
        }
        if (open.Count == DeepestInclusion || ++included > Limits.IncludedModels)
            throw new ModelException(
                $"models are included more than {DeepestInclusion} deep or {Limits.IncludedModels} times. Flatten the model.",
                namedAt
            );
        return Resolve(text, path);

        static string Identity(string file) => Path.GetFullPath(OutputFile.Resolve(file));
    }

    private TableEntry Resolve(string text, string path)
    {
        var document = new TomlReader(path).Read(text);
        document.Members.TryAdd("name", new TextEntry(Path.GetFileNameWithoutExtension(path)) { Key = "name" });
        open.Add(path);
        foreach (var block in document.Section("blocks").Select(entry => entry.AsTable()))
        {
            // Only the outermost experiment counts.
            if (block["file"] is { } file && block["type"] is TextEntry { Value: "model" or "predictor" })
                block.Members["file"] = Read(Beside(file), file.Location).With("experiment", null) with { Key = "file" };
            if (block["file"] is TextEntry packed && block["type"] is TextEntry { Value: "fmu" })
                block.Members["file"] = Attach(packed);
            if (block["trace"] is TextEntry trace && block["type"] is TextEntry { Value: "network" })
                block.Members["trace"] = ReadTrace(Beside(trace), trace);
        }
        if (document["experiment"] is TableEntry experiment && experiment["inputs"] is { } inputs)
        {
            experiment.Members["inputs"] = inputs is TableEntry table
                ? table.Members.Values.Aggregate(table, (sofar, input) =>
                    IsCsv(input) ? sofar.With(input.Key, Attach(input)) : sofar
                )
                : Attach(inputs);
        }
        open.RemoveAt(open.Count - 1);
        return document;

        string Beside(Entry file) => Path.Combine(Path.GetDirectoryName(path) ?? "", file.AsText().Replace('\\', '/'));

        FileEntry Attach(Entry file) => new(Beside(file)) { Key = file.Key, Location = file.Location };
    }

    private static bool IsCsv(Entry input) =>
        input is TextEntry text && Path.GetExtension(text.Value).ToUpperInvariant() is ".CSV" or ".TSV" or ".TXT";

    /// <summary>The latencies of a recorded link, one for each packet.</summary>
    private static ListEntry ReadTrace(string path, Entry named)
    {
        var table = CsvTable.Read(path, named.Location, fewestColumns: 1);
        var column =
            table.Find("latency") is >= 0 and var found ? found
            : table.Names.Length == 1 ? 0
            : throw table.Error(
                table.HeaderLine,
                "no column is named 'latency'. Give that name to the one with a latency for each packet."
            );
        var (above, below) = TimeAxis.Scale(table.Unit(column));
        return new([.. new CsvNumbers(table).Column(column).Select(latency => new NumberEntry(latency * above / below))])
        {
            Key = named.Key,
            Location = named.Location,
        };
    }
}
