using System.Buffers;
using System.Globalization;
using System.Text;

namespace DelayFmi.Import;

/// <summary>
/// Reads the elements and attributes of an XML document, which is all that FMI uses. System.Xml would be part of each
/// of an FMU's four runtimes, and take the FMU to 10 MB. A document type is skipped, so it defines no entity and opens no file.
/// </summary>
internal sealed class ElementParser
{
    private static readonly SearchValues<char> NameEnds = SearchValues.Create(" \t\n=/<>\"'");

    private readonly string text;
    private readonly string file;
    private int at;
    private (int At, int Line) counted = (0, 1);

    private ElementParser(string text, string file) => (this.text, this.file) = (text, file);

    private ReadOnlySpan<char> Rest => text.AsSpan(at);

    private int Line => (counted = (at, counted.Line + text.AsSpan(counted.At..at).Count('\n'))).Line;

    /// <summary>The document's root.</summary>
    public static Element Parse(byte[] xml, string file) =>
        new ElementParser(
            Decode(xml).TrimStart('\uFEFF').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n'),
            file
        ).Document();

    /// <summary>The standard asks for UTF-8. Older exporters write Latin-1, and not all of them say so.</summary>
    private static string Decode(byte[] xml) =>
        (
            xml switch
            {
                [0xFF, 0xFE, ..] or [(byte)'<', 0, ..] => Encoding.Unicode,
                [0xFE, 0xFF, ..] or [0, (byte)'<', ..] => Encoding.BigEndianUnicode,
                _ => System.Text.Unicode.Utf8.IsValid(xml) ? Encoding.UTF8 : Encoding.Latin1,
            }
        ).GetString(xml);

    private Element Document()
    {
        var document = new Element("", 0);
        var open = new Stack<Element>([document]);
        while (Rest.IndexOf('<') is >= 0 and var distance)
        {
            at += distance + 1;
            if (Take("!--"))
                Until("-->");
            else if (Take("![CDATA["))
                Until("]]>");
            else if (Take("?"))
                Until("?>");
            else if (Take("!"))
                SkipDeclaration();
            else if (Take("/"))
                EndTag(open.Pop());
            else
                StartTag(open);
        }
        at = text.Length;
        return open.Count > 1 ? throw Error($"<{open.Peek().Name}> of line {open.Peek().Line} is never closed")
            : document.Children is [var root] ? root
            : throw Error("there must be one root element");
    }

    private void StartTag(Stack<Element> open)
    {
        var element = new Element(Name(), Line);
        open.Peek().Children.Add(element);
        while (!TakeAfterSpace("/>"))
        {
            if (Take(">"))
            {
                open.Push(element);
                return;
            }
            var name = Name();
            var quote =
                !TakeAfterSpace("=") ? null
                : TakeAfterSpace("\"") ? "\""
                : Take("'") ? "'"
                : null;
            if (
                !element.Attributes.TryAdd(
                    name,
                    Unescape(Until(quote ?? throw Error($"the attribute {name} has no value in quotes")))
                )
            )
                throw Error($"the attribute {name} is given twice");
        }
    }

    private void EndTag(Element element)
    {
        var name = Name();
        if (name != element.Name || !TakeAfterSpace(">"))
            throw Error(
                element.Line == 0
                    ? $"</{name}> closes nothing"
                    : $"</{name}> does not close <{element.Name}> of line {element.Line}"
            );
    }

    /// <summary>Skips to its end, or to the bracket after which a document type has declarations of its own.</summary>
    private void SkipDeclaration()
    {
        while (at < text.Length && text[at++] is not ('>' or '[') and var next)
        {
            if (next is '"' or '\'')
                Until(next.ToString());
        }
    }

    private string Unescape(ReadOnlySpan<char> escaped)
    {
        if (escaped.Contains('<'))
            throw Error("an attribute has a '<' in it, or lacks its closing quote");
        var parts = escaped.ToString().Replace('\n', ' ').Replace('\t', ' ').Split('&');
        for (var i = 1; i < parts.Length; i++)
        {
            parts[i] = parts[i].Split(';', 2) is [var entity, var rest]
                ? Character(entity) + rest
                : throw Error("an attribute has a '&' that is not written &amp;");
        }
        return string.Concat(parts);
    }

    private string Character(string entity) =>
        entity switch
        {
            "lt" => "<",
            "gt" => ">",
            "amp" => "&",
            "quot" => "\"",
            "apos" => "'",
            ['#', 'x', .. var digits] when IsCode(digits, NumberStyles.AllowHexSpecifier, out var code) => char.ConvertFromUtf32(
                code
            ),
            ['#', .. var digits] when IsCode(digits, NumberStyles.None, out var code) => char.ConvertFromUtf32(code),
            _ => throw Error($"the entity '{entity}' is not one of XML's own"),
        };

    private static bool IsCode(string digits, NumberStyles style, out int code) =>
        int.TryParse(digits, style, CultureInfo.InvariantCulture, out code) && code > 0 && Rune.IsValid(code);

    private string Name()
    {
        var length = Rest.IndexOfAny(NameEnds);
        return length > 0
            ? text[at..(at += length)]
            : throw Error(length < 0 ? "it ends inside a tag" : $"a name is missing before '{text[at]}'");
    }

    private ReadOnlySpan<char> Until(string end)
    {
        var passed = Rest.IndexOf(end) is >= 0 and var length ? Rest[..length] : throw Error($"it ends before the closing {end}");
        at += passed.Length + end.Length;
        return passed;
    }

    private bool TakeAfterSpace(string expected)
    {
        at = text.Length - Rest.TrimStart(" \t\n").Length;
        return Take(expected);
    }

    private bool Take(string expected)
    {
        var found = Rest.StartsWith(expected);
        at += found ? expected.Length : 0;
        return found;
    }

    private ModelException Error(string cause) => new($"the XML is broken: {cause}. Export the FMU again.", new(file, Line));
}
