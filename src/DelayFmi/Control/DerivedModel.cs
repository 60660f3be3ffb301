using DelayFmi.Documents;
using DelayFmi.Files;
using DelayFmi.ModelFiles;

namespace DelayFmi.Control;

/// <summary>A controller or a plant model that has been computed. It is an ordinary model file.</summary>
public abstract class DerivedModel
{
    private protected DerivedModel() { }

    /// <summary>The text of the model file.</summary>
    public string Text => ModelFileWriter.Write(Document);

    internal abstract TableEntry Document { get; }

    /// <summary>The model, to run or to export.</summary>
    public Model ToModel() => Model.Of(new(Document));

    /// <summary>Writes the model file.</summary>
    public void Save(string path) => OutputFile.Replace(path, Text);
}
