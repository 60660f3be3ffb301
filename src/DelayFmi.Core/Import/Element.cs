namespace DelayFmi.Import;

/// <summary>An XML element, without its text.</summary>
internal sealed class Element(string name, int line)
{
    public string Name => name;

    public int Line => line;

    public Dictionary<string, string> Attributes { get; } = [];

    public List<Element> Children { get; } = [];

    public Element? Child(string child) => Children.Find(element => element.Name == child);

    public IEnumerable<Element> All(string child) => Children.Where(element => element.Name == child);
}
