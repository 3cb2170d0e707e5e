using Microsoft.ML.Gscad.Drawing;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The model of a vector column, with what it emits and what its slots mean.</summary>
internal sealed record VectorModel(LearnedModel Atoms, VectorOutputs Outputs, SlotLayout Layout) : IStoredModel
{
    public ModelKind Kind => ModelKind.Vectors;

    public static VectorModel Read(LearnedModel atoms, RecordReader settings, ColumnNames names) =>
        new(
            atoms,
            new VectorOutputs(names, settings.ReadEnum<GscadOutput>(), errorColumnName: settings.ReadText()),
            settings.Version > 2 ? SlotLayout.Read(settings, atoms.Dictionary.SignalLength) : SlotLayout.Unknown
        );

    public void WriteSettings(RecordWriter settings) =>
        Layout.Write(settings.Write(Outputs.Output).WriteText(Outputs.ErrorColumnName));
}
