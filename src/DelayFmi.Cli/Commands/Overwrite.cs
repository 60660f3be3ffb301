using DelayFmi.Files;

namespace DelayFmi.Cli.Commands;

/// <summary>Guards a command's own input files against a slip of the keyboard.</summary>
internal static class Overwrite
{
    /// <summary>Refuses an output that cannot be written, or that is one of the inputs.</summary>
    public static void Refuse(string? output, params string?[] inputs)
    {
        if (output is null)
            return;
        OutputFile.CheckPath(output);
        if (
            inputs.Any(input =>
                File.Exists(input) && Path.GetFullPath(OutputFile.Resolve(input)) == Path.GetFullPath(OutputFile.Resolve(output))
            )
        )
            throw new ModelException(
                $"'{output}' is an input of this command, and would be overwritten. Choose another name for the output."
            );
    }
}
