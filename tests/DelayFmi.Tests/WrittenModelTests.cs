using System.Globalization;
using DelayFmi.Control;
using DelayFmi.Control.Identification;
using DelayFmi.Sampling;

namespace DelayFmi.Tests;

/// <summary>The tool has no locale, but a program that uses the library may have one.</summary>
public class WrittenModelTests
{
    [Fact]
    public void The_callers_locale_changes_no_computed_model()
    {
        var expected = Texts();
        var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        commas.NumberFormat.NumberDecimalSeparator = ",";
        CultureInfo.CurrentCulture = commas;
        try
        {
            Assert.Equal(expected, Texts());
        }
        finally
        {
            CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        }
    }

    private static string[] Texts()
    {
        var plant = Models.Of("y = 2.5*exp(-0.7*s)/((s + 1)*(0.5*s + 1)) * u");
        return
        [
            ProcessFit.FromStepTest(plant, order: 1, integrating: false).ToToml(),
            Predictor.Design(plant).ToToml(),
            SmithPredictor.Design(plant, 1.5).ToToml(),
            Models.Of("der(y) = u - 0.5*y(t - 0.7)").Sample(0.5, new() { Tolerance = 1e-3 }).ToToml(),
        ];
    }
}
