using System.CommandLine;

namespace DelayFmi.Cli.Commands;

/// <summary>What a command accepts and does. Its name and its description are in the <see cref="Catalogue"/>.</summary>
internal interface ICommand
{
    /// <summary>Its arguments and options, in the order of its help.</summary>
    IEnumerable<Symbol> Syntax { get; }

    /// <summary>Any failure is an exception.</summary>
    void Run(ParseResult parsed);
}
