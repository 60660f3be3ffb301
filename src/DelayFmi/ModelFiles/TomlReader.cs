using DelayFmi.Documents;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace DelayFmi.ModelFiles;

/// <summary>Reads TOML into entries that know their lines.</summary>
internal sealed class TomlReader(string file)
{
    public TableEntry Read(string text)
    {
        var document = Parse(text);
        // Quotes, minus signs and spaces from a word processor are mended only if they break the file, since they may be wanted in a description.
        if (document.HasErrors && Parse(string.Concat(text.Select(Straighten))) is { HasErrors: false } mended)
            document = mended;
        if (document.Diagnostics.FirstOrDefault(message => message.Kind == DiagnosticMessageKind.Error) is { } error)
            throw NotToml(error.Message, error.Span.Start.Line + 1);

        var root = new TableEntry([]) { Key = "the model", Location = new(file, 1) };
        Fill(root, document.KeyValues);
        foreach (var table in document.Tables)
        {
            var path = Path(table.Name!);
            var parent = Descend(root, path[..^1], table);
            if (table is not TableArraySyntax)
            {
                Fill(Descend(parent, path[^1..], table), table.Items);
                continue;
            }
            var item = Fill(Place(new TableEntry([]), path[^1], table), table.Items);
            parent.Members[path[^1]] = Place(new ListEntry([.. parent[path[^1]]?.AsList() ?? [], item]), path[^1], table);
        }
        return root;
    }

    private static char Straighten(char c) =>
        c switch
        {
            '“' or '”' or '„' or '″' => '"',
            '‘' or '’' => '\'',
            '−' or '–' => '-',
            '\u00A0' or '\u202F' or '\u2009' or '\u200B' or '\u3000' or '\uFEFF' => ' ',
            _ => c,
        };

    private static string[] Path(KeySyntax key) =>
        [
            .. key
                .DotKeys.Select(item => item.Key)
                .Prepend(key.Key)
                .Select(part => (part is BareKeySyntax bare ? bare.Key?.Text : (part as StringValueSyntax)?.Value) ?? ""),
        ];

    private DocumentSyntax Parse(string text)
    {
        try
        {
            return SyntaxParser.Parse(text, file, validate: true);
        }
        catch (TomlException error)
        {
            throw NotToml(error.Diagnostics.Count > 0 ? error.Diagnostics[0].Message : error.Message, error.Line ?? 1);
        }
    }

    private ModelException NotToml(string cause, int line) =>
        new(
            $"this is not valid TOML: {cause.TrimEnd('.')}. Check the quotes, commas and brackets here, and that each key stands once.",
            new(file, line)
        );

    private TableEntry Fill(TableEntry table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (var pair in pairs)
        {
            var path = Path(pair.Key!);
            var entry = Value(pair.Value!, path[^1]);
            if (!Descend(table, path[..^1], pair).Members.TryAdd(path[^1], entry))
                throw entry.Error($"the key '{path[^1]}' stands twice. Remove one.");
        }
        return table;
    }

    private TableEntry Descend(TableEntry table, string[] path, SyntaxNode at)
    {
        if (path.Length > Limits.Nesting)
            throw NotToml($"a key has more than {Limits.Nesting} parts", at.Span.Start.Line + 1);
        foreach (var key in path)
        {
            table.Members.TryAdd(key, Place(new TableEntry([]), key, at));
            table = (table[key] is ListEntry { Items: [.., var last] } ? last : table[key]!).AsTable();
        }
        return table;
    }

    private Entry Value(ValueSyntax value, string key) =>
        Place<Entry>(
            value switch
            {
                StringValueSyntax text => new TextEntry(text.Value ?? ""),
                IntegerValueSyntax whole => new NumberEntry(whole.Value),
                FloatValueSyntax real => new NumberEntry(real.Value),
                BooleanValueSyntax flag => new FlagEntry(flag.Value),
                ArraySyntax list => new ListEntry([.. list.Items.Select(item => Value(item.Value!, key))]),
                InlineTableSyntax table => Fill(new([]), table.Items.Select(item => item.KeyValue!)),
                _ => throw new ModelException(
                    $"'{key}' is a date or a time of day. Give a number of seconds, or text in quotes.",
                    new(file, value.Span.Start.Line + 1)
                ),
            },
            key,
            value
        );

    private T Place<T>(T entry, string key, SyntaxNode at)
        where T : Entry => entry with { Key = key, Location = new(file, at.Span.Start.Line + 1) };
}
