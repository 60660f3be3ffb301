using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace DelayFmi.Tests;

/// <summary>References run one way, as docs/architecture.md says.</summary>
public partial class LayeringTests
{
    [Theory]
    [InlineData("DelayFmi.Core", "")]
    [InlineData("DelayFmi.Runtime", "DelayFmi.Core")]
    [InlineData("DelayFmi", "DelayFmi.Core")]
    [InlineData("DelayFmi.Cli", "DelayFmi")]
    public void Between_projects(string project, string references) =>
        Assert.Equal(
            references,
            string.Join(
                ' ',
                XDocument
                    .Load(Repository.File("src", project, project + ".csproj"))
                    .Descendants("ProjectReference")
                    .Select(reference => Path.GetFileNameWithoutExtension((string)reference.Attribute("Include")!))
            )
        );

    [Fact]
    public void Between_the_folders_of_the_core()
    {
        string[] order =
        [
            "Numerics",
            "Systems",
            "Solving",
            "Expressions",
            "Documents",
            "Fmi",
            "Import",
            "Diagrams",
            "CoSimulation",
        ];
        Assert.Equal(
            order.Order(),
            Directory.GetDirectories(Repository.File("src", "DelayFmi.Core")).Select(Path.GetFileName).Order()
        );
        Assert.Empty(
            from folder in order
            from file in Directory.GetFiles(Repository.File("src", "DelayFmi.Core", folder), "*.cs", SearchOption.AllDirectories)
            from used in Using().Matches(File.ReadAllText(file))
            where Array.IndexOf(order, used.Groups[1].Value) > Array.IndexOf(order, folder)
            select $"{file} uses {used.Groups[1].Value}"
        );
    }

    [GeneratedRegex(@"^using DelayFmi\.(\w+)", RegexOptions.Multiline)]
    private static partial Regex Using();
}
