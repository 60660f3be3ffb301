using System.Text.RegularExpressions;

namespace DelayFmi.Tests.Manual;

/// <summary>
/// A fenced block of a page. Comments on the lines just above it, which a reader does not see, say how to run it:
/// <code>
/// &lt;!-- file: loop.toml --&gt;       save it under this name, for the blocks below
/// &lt;!-- before: COMMAND --&gt;       a shell command that makes what the text assumes the reader has
/// &lt;!-- needs: PATH --&gt;           run it only where DELAYFMI_PEERS has this
/// &lt;!-- not run: REASON --&gt;       why no test can run it
/// </code>
/// </summary>
internal sealed record Snippet(int Line, string Language, string Text, ILookup<string, string> Notes)
{
    public string? FileName => Notes["file"].SingleOrDefault();

    public bool IsExcused => Notes.Contains("not run");

    public bool NeedsPeers => Notes.Contains("needs");
}

/// <summary>A Markdown file of the manual.</summary>
/// <param name="Name">Its path from the root of the checkout.</param>
internal sealed partial record Page(string Name)
{
    public static IEnumerable<Page> All =>
        Directory
            .GetFiles(Repository.File("docs"), "*.md", SearchOption.AllDirectories)
            .Concat([Repository.File("README.md"), Repository.File("examples", "README.md")])
            .Select(path => new Page(Path.GetRelativePath(Repository.Root, path).Replace('\\', '/')))
            .OrderBy(page => page.Name, StringComparer.Ordinal);

    public string Text { get; } = File.ReadAllText(Repository.File(Name)).ReplaceLineEndings("\n");

    /// <summary>The text outside the fenced blocks.</summary>
    public string Prose => Fence().Replace(Text, "");

    public IEnumerable<Snippet> Snippets => Fence().Matches(Text).Select(Read);

    private Snippet Read(Match fence)
    {
        var (body, indent) = (fence.Groups["body"], fence.Groups["indent"].Length);
        var lines = body.Value.Split('\n').Select(line => line[Math.Min(indent, line.Length)..]);
        var notes = fence.Groups["key"].Captures.Zip(fence.Groups["value"].Captures);
        return new(
            Text.AsSpan(0, body.Index).Count('\n'),
            fence.Groups["language"].Value,
            string.Join('\n', lines),
            notes.ToLookup(note => note.First.Value, note => note.Second.Value)
        );
    }

    [GeneratedRegex(
        @"(^ *<!-- (?<key>file|before|needs|not run): (?<value>.+) -->\n)*"
            + @"^(?<indent> *)```(?<language>\w*)\n(?<body>(.*\n)*?) *```$",
        RegexOptions.Multiline
    )]
    private static partial Regex Fence();
}
