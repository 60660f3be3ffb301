using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace DelayFmi.Cli.Printing;

/// <summary>
/// Reports and pictures are built as trees of elements, never from strings, so a user's text cannot become markup.
/// </summary>
internal static class Xml
{
    public static XNamespace Svg { get; } = "http://www.w3.org/2000/svg";

    /// <summary>The text with a replacement mark for each character that XML cannot hold.</summary>
    public static string Legal(string text)
    {
        var legal = new StringBuilder(text.Length);
        foreach (var rune in text.EnumerateRunes())
            legal.Append(!rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value) ? rune : Rune.ReplacementChar);
        return legal.ToString();
    }

    /// <param name="name">The element's name.</param>
    /// <param name="content">Text, elements and sequences of them, and pairs (name, value) for attributes.</param>
    public static XElement Element(XName name, params object?[] content) => new(name, content.Select(Convert));

    private static object? Convert(object? item) =>
        item switch
        {
            string text => Legal(text),
            (string name, string value) => new XAttribute(name, Legal(value)),
            (string name, object value) => new XAttribute(name, value),
            _ => item,
        };
}
