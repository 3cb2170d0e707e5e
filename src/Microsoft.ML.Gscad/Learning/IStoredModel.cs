using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The numbers are stored in model files.</summary>
internal enum ModelKind
{
    Vectors = 0,
    ImageDenoising = 1,
    ImageFeatures = 2,
    Anomalies = 3,
    SeriesDenoising = 4,
    SeriesFeatures = 5,
    Supervised = 6,
    Components = 7,
    MappedPatches = 8,
    PooledPatches = 9,
    ChannelDenoising = 10,
    SeriesAnomalies = 11,
    Motifs = 12,
}

/// <summary>
/// What a recipe returns. Each such type also has a static <c>Read(LearnedModel atoms, RecordReader settings)</c>, which is the
/// inverse of these two members. See docs/model-format.md.
/// </summary>
internal interface IStoredModel
{
    ModelKind Kind { get; }

    /// <summary>What its record starts with, for tools that read no settings. Kinds from format 4 on have none, and read only their settings.</summary>
    LearnedModel? Atoms => null;

    void WriteSettings(RecordWriter settings);
}
