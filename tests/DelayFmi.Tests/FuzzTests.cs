using System.Text;
using DelayFmi.Import;

namespace DelayFmi.Tests;

/// <summary>Short seeded runs of damaged input. Each must be accepted or refused with a message; any other exception fails the test.</summary>
public class FuzzTests
{
    private static readonly string[] Tokens =
    [
        "u",
        "y",
        "s",
        "z",
        "t",
        "K",
        "0",
        "1",
        "1e308",
        "1e-308",
        "+",
        "-",
        "*",
        "/",
        "^",
        "(",
        ")",
        ",",
        "exp(",
        "der(",
        "u(t-",
        "y(t-",
        "min(",
        "step(",
        "'",
        "\"",
        "=",
        "[",
        "]",
        "{",
        "}",
        ".",
        "\n",
        "nan",
        "true",
    ];

    [Fact]
    public void Expressions()
    {
        var random = new Random(1);
        Check(Enumerable.Range(0, 1500).Select(_ => Expression(3)), text =>
            Models.Of("y = " + text, "sample_time = 0.1\n[parameters]\nK = 0")
        );

        string Expression(int depth) =>
            random.Next(depth == 0 ? 2 : 8) switch
            {
                0 or 1 => Tokens[random.Next(random.Next(20) == 0 ? 25 : 10)],
                2 =>
                    $"{random.GetItems(["exp", "der", "sqrt", "step", "u", "y"], 1)[0]}({(random.Next(2) == 0 ? "t - " : "")}{Expression(depth - 1)})",
                _ => $"({Expression(depth - 1)}{"+-**/^"[random.Next(6)]}{Expression(depth - 1)})",
            };
    }

    [
        Theory,
        InlineData("tests/cases/state-space.toml"),
        InlineData("examples/recycle.toml"),
        InlineData("tests/states/v1-nonlinear.toml")
    ]
    public void Model_files(string path) => Check(Mutations(File.ReadAllText(Repository.File(path))), text => Model.Parse(text));

    [Fact]
    public void Model_descriptions() =>
        Check(Mutations(Plant.Xml()), text => ModelDescriptionReader.Read(Encoding.UTF8.GetBytes(text), "x.fmu"));

    private static IEnumerable<string> Mutations(string text)
    {
        var random = new Random(2);
        return Enumerable
            .Range(0, 500)
            .Select(_ =>
                random.Next(text.Length - 8) is var at
                    ? text.Remove(at, random.Next(4)).Insert(at, random.Next(4) == 0 ? "" : Tokens[random.Next(Tokens.Length)])
                    : text
            );
    }

    private static void Check(IEnumerable<string> inputs, Action<string> read)
    {
        var outcomes = inputs.Select(text => (Text: text, Error: Record.Exception(() => read(text)))).ToList();
        Assert.Empty(
            outcomes
                .Where(outcome => outcome.Error is not (null or ModelException))
                .Select(outcome => $"{outcome.Error}\n{outcome.Text}")
        );
        Assert.Contains(outcomes, outcome => outcome.Error is null);
        Assert.Contains(outcomes, outcome => outcome.Error is ModelException);
    }
}
