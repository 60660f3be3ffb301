using System.Text;
using DelayFmi.Results;
using Microsoft.Extensions.Logging.Abstractions;

namespace DelayFmi.Tests.Results;

public sealed class CsvReadingTests : IDisposable
{
    private readonly Scratch folder = new();

    [Theory]
    [InlineData("time,u\n0,1.5\n60,-1250.25")]
    [InlineData("\uFEFF\"time\", \"u\"\r\n0, 1.5,\r\n\r\n60, −1.25025E+03,\r\n,,\r\n")]
    [InlineData("sep=;\nTime [s];u [°C];note\n0;1,5;a, b\n60;-1.250,25;")]
    [InlineData("Plant export, line 3\n\nTime\tU\ns\tbar\n0\t1.5\n60\t-1,250.25")]
    [InlineData("# comment\nu,t\n1.5,0\n-1250.25,60")]
    [InlineData("time   u\n 0   1.5\n60   -1250.25")]
    [InlineData("time,u\n0,\"1,5\"\n60,\"-1250,25\"")]
    [InlineData("Time (ms),u\n0,1.5\n60000,-1250.25")]
    [InlineData("Timestamp,u\n2026-03-31T23:59:30Z,1.5\n2026-04-01T02:00:30+02:00,-1250.25")]
    [InlineData("Date;Time;u\n31.03.2026;23:59:30,5;1,5\n01.04.2026;00:00:30,5;-1250,25")]
    [InlineData("when,u\n3/4/2026 12:59 PM,1.5\n3/4/2026 1:00 PM,-1250.25")]
    public void Files_as_people_save_them_give_the_same_signal(string text)
    {
        foreach (var encoding in new[] { Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode })
        {
            File.WriteAllText(folder["in.csv"], text, encoding);
            var table = new TimeTable(folder["in.csv"], NullLogger.Instance);
            Assert.Equal([0, 60], table.Times);
            Assert.Equal([1.5, -1250.25], table.Column(table.Match("u", [])!));
        }
    }

    [Theory]
    [InlineData("time,u\n0,1\n1,\n2,1", 3, "is empty")]
    [InlineData("time,u\n0,1\n2,1\n1,1", 4, "runs backwards")]
    [InlineData("time,u\n0,1\n1,NaN", 3, "not a finite number")]
    [InlineData("time,u\n0,1,5\n1,2,5", 2, "decimal commas")]
    [InlineData("time,u,u\n0,1,2", 1, "could each be")]
    [InlineData("time,v\n0,1", 1, "no column is named after the input 'u'")]
    [InlineData("time,u\n01/02/2026 00:00,1\n02/02/2026 00:00,2", 3, "the day or the month first")]
    [InlineData("time;u\n0;1.234\n1;2", 2, "thousands separator")]
    [InlineData("0,1\n1,2", 1, "header")]
    [InlineData("", 1, "header")]
    public void What_is_ambiguous_is_refused_with_its_line(string text, int line, string cause) =>
        Outcome
            .OfTool("run", new Case("dead-time").ModelPath, "--input", folder.Write("in.csv", text))
            .Fails(2, $"in.csv:{line}: ", cause);

    [Fact]
    public void A_repeated_time_switches_once_and_on_time()
    {
        var result = Models
            .Of("y = u")
            .Run(
                new()
                {
                    Stop = 0.6,
                    Step = 0.1,
                    InputFile = folder.Write("in.csv", "time,u\n0,0\n0.30000000000000004,0\n0.30000000000000004,1\n1,1"),
                }
            );
        Assert.Equal([0, 0, 0, 1, 1, 1, 1], result["y"]);
    }

    public void Dispose() => folder.Dispose();
}
