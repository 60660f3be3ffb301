using DelayFmi.Files;

namespace DelayFmi.Cli.Options;

/// <summary>Guards a command's own input files against a slip of the keyboard.</summary>
internal static class Overwrite
{
    /// <summary>Refuses an output that cannot be written, or that is one of the inputs.</summary>
    public static void Refuse(string? output, params string?[] inputs)
    {
        if (output is null)
            return;
        OutputFile.CheckPath(output);
        if (inputs.Any(input => File.Exists(input) && Identity(input) == Identity(output)))
        {
            throw new ModelException(
                $"'{output}' is an input of this command, and would be overwritten. Choose another name for the output."
            );
        }
    }

    /// <summary>The same for a model file, which must not pass for an FMU either.</summary>
    public static void RefuseModel(string? output, string input)
    {
        Refuse(output, input);
        if (output?.EndsWith(".fmu", StringComparison.OrdinalIgnoreCase) == true)
        {
            throw new ModelException(
                $"'{output}' would be a model file, not an FMU. End its name with .toml, and export that with 'delayfmi build'."
            );
        }
    }

    private static string Identity(string path) => Path.GetFullPath(OutputFile.Resolve(path));
}
