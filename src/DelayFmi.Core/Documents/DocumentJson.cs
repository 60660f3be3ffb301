using System.Buffers;
using System.Text.Json;

namespace DelayFmi.Documents;

/// <summary>A model document as JSON, the form in which an FMU carries it. Comments, layout and paths do not reach it.</summary>
internal static class DocumentJson
{
    /// <summary>The file in an FMU's resources.</summary>
    public const string FileName = "delayfmi.json";

    private const string FileKey = "$file";
    private const int MostDepth = 4 * Limits.Nesting;

    /// <param name="document">What to write.</param>
    /// <param name="attach">Takes a file along, and returns its path relative to the JSON.</param>
    public static byte[] Write(TableEntry document, Func<FileEntry, string> attach)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(buffer, new() { Indented = true, NewLine = "\n" }))
            Write(writer, document, attach);
        return buffer.WrittenSpan.ToArray();
    }

    public static TableEntry Read(byte[] json, string folder)
    {
        try
        {
            using var parsed = JsonDocument.Parse(json, new() { MaxDepth = MostDepth });
            return Read(parsed.RootElement, "", folder).AsTable();
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException or FormatException)
        {
            throw new ModelException($"{FileName} is damaged ({error.Message}). Export the FMU again.", inner: error);
        }
    }

    private static void Write(Utf8JsonWriter writer, Entry entry, Func<FileEntry, string> attach)
    {
        switch (entry)
        {
            case TextEntry text:
                writer.WriteStringValue(text.Value);
                break;
            case NumberEntry number:
                writer.WriteNumberValue(number.Value);
                break;
            case FlagEntry flag:
                writer.WriteBooleanValue(flag.Value);
                break;
            case FileEntry file:
                Write(writer, new TableEntry(new() { [FileKey] = new TextEntry(attach(file)) }), attach);
                break;
            case ListEntry list:
                writer.WriteStartArray();
                foreach (var item in list.Items)
                    Write(writer, item, attach);
                writer.WriteEndArray();
                break;
            case TableEntry table:
                writer.WriteStartObject();
                foreach (var (key, member) in table.Members)
                {
                    writer.WritePropertyName(key);
                    Write(writer, member, attach);
                }
                writer.WriteEndObject();
                break;
        }
    }

    private static Entry Read(JsonElement element, string key, string folder)
    {
        Entry entry = element.ValueKind switch
        {
            JsonValueKind.String => new TextEntry(element.GetString()!),
            JsonValueKind.Number => new NumberEntry(element.GetDouble()),
            JsonValueKind.Array => new ListEntry([.. element.EnumerateArray().Select(item => Read(item, key, folder))]),
            JsonValueKind.Object when element.TryGetProperty(FileKey, out var path) => new FileEntry(
                Path.Join(folder, path.GetString())
            ),
            JsonValueKind.Object => new TableEntry(
                new(
                    element
                        .EnumerateObject()
                        .Select(member => KeyValuePair.Create(member.Name, Read(member.Value, member.Name, folder)))
                )
            ),
            _ => new FlagEntry(element.GetBoolean()),
        };
        return entry with { Key = key };
    }
}
