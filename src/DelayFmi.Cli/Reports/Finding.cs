using DelayFmi.Cli.Plots;
using DelayFmi.Cli.Printing;

namespace DelayFmi.Cli.Reports;

/// <summary>What a command has to show: its picture, and what else a report needs.</summary>
/// <param name="Heading">Of its section. With a heading that every report has, it takes that section's place.</param>
/// <param name="Figure">The picture.</param>
/// <param name="Model">What the report is on; null for measurements.</param>
/// <param name="Summary">The result in words and numbers.</param>
internal sealed record Finding(string Heading, Figure Figure, Model? Model, Summary? Summary = null);
