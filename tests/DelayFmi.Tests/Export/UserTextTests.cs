using System.Net;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using DelayFmi.ModelFiles;
using static DelayFmi.Tests.Support.Models;

namespace DelayFmi.Tests.Export;

/// <summary>Whatever a user writes stays text: it is never markup, a formula, a format or a new line of a log.</summary>
public sealed partial class UserTextTests : IDisposable
{
    private const string Hostile = "=1+1,\"a\";</td></pre><img src=x>]]>&amp;<!-- {0} {{name}} %s%n #r1# ## 😀";

    private readonly Scratch folder = new();

    /// <summary>A model with that text wherever text may stand.</summary>
    private static string Toml =>
        ModelFileWriter.Write(
            ModelFileWriter.Table(
                ("name", Hostile),
                ("description", Hostile),
                ("inputs", new[] { $"'u{Hostile}'" }),
                ("outputs", new[] { $"'{Hostile}'" }),
                ("parameters", ModelFileWriter.Table(("K", ModelFileWriter.Table(("value", 2), ("unit", Hostile), ("description", Hostile))))),
                ("blocks", ModelFileWriter.Table(("gain", Gain)))
            )
        );

    private static object Gain =>
        ModelFileWriter.Table(
            ("type", "ss"),
            ("description", Hostile),
            ("D", "K"),
            ("inputs", $"'u{Hostile}'"),
            ("outputs", $"'{Hostile}'")
        );

    [Theory, InlineData("2"), InlineData("3")]
    public void In_the_description(string version)
    {
        var fmu = ExportedFmu.OfText(Toml, "--fmi", version);
        string?[] texts =
        [
            (string?)fmu.Xml.Attribute("modelName"),
            (string?)fmu.Xml.Attribute("description"),
            (string?)fmu.Variable(Hostile).Attribute("name"),
            (string?)fmu.Variable("K").Attribute("description"),
            (string?)fmu.Variable("K").DescendantsAndSelf().Attributes("unit").Single(),
        ];
        Assert.All(texts, text => Assert.Equal(Hostile, text));
        Assert.Matches("^[A-Za-z][A-Za-z0-9_]*$", fmu.Identifier);
    }

    [Fact]
    public void On_the_documentation_page()
    {
        var page = File.ReadAllText(Path.Join(ExportedFmu.OfText(Toml).Folder, "documentation", "index.html"));
        var plain = File.ReadAllText(Path.Join(ExportedFmu.OfText(Toml.Replace(Hostile.Replace("\"", "\\\"", StringComparison.Ordinal), "x", StringComparison.Ordinal)).Folder, "documentation", "index.html"));
        Assert.Equal(Tag().Matches(plain).Select(tag => tag.Value), Tag().Matches(page).Select(tag => tag.Value));
        Assert.Contains($"<h1>{Hostile}</h1>", WebUtility.HtmlDecode(page), StringComparison.Ordinal);
    }

    [Fact]
    public void In_the_header_of_a_result_which_can_be_read_again()
    {
        var model = folder.Write("m.toml", Toml);
        Outcome.OfTool("run", model, "--stop", "0", "-o", folder["y.csv"]).Success();
        Assert.Equal($"time,\"'{Hostile.Replace("\"", "\"\"", StringComparison.Ordinal)}\"\n0,0\n", File.ReadAllText(folder["y.csv"]));
        Outcome.OfTool("run", model, "--stop", "0", "--compare", folder["y.csv"]).Success();
    }

    [Fact]
    public void In_a_warning()
    {
        var messages = new Messages();
        Model.Parse(Toml).Run(logger: messages);
        Assert.Equal([$"Warning: nothing drives 'u{Hostile}': held at the start value."], messages);
    }

    [Theory, InlineData("2"), InlineData("3")]
    public void In_the_log_of_an_exported_fmu(string version)
    {
        var model = Model.Load(ExportedFmu.OfText(Toml, "--fmi", version).Path);
        var messages = new Messages();
        using var instance = model.Instantiate(messages);
        var error = Record.Exception(() =>
        {
            instance.EnterInitialization(0, null, null);
            instance.ExitInitialization();
            instance[model.Description[Hostile]] = 1;
            instance.Advance(0, 1);
        });
        Assert.Contains($"'{Hostile}'", error?.Message + string.Concat(messages), StringComparison.Ordinal);
    }

    [Fact]
    public void Control_characters_reach_neither_a_terminal_nor_a_log()
    {
        const string Forged = @"a\nerror: b\u001B[2J";
        var refusal = Outcome.OfTool("info", folder.Write("a.toml", Text("y = u", $"\"{Forged}\" = 1")));
        var warning = Outcome.OfTool("run", folder.Write("b.toml", $"inputs = [\"'{Forged}'\"]\noutputs = []"));
        Assert.All([refusal, warning], outcome =>
            Assert.Contains(Forged, Assert.Single(outcome.Error.TrimEnd().Split('\n')), StringComparison.Ordinal)
        );
    }

    public void Dispose() => folder.Dispose();

    [GeneratedRegex("<[^>]*>")]
    private static partial Regex Tag();
}
