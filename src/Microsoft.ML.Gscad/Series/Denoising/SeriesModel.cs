using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>All that denoises a series.</summary>
/// <param name="Windows">The model of its windows. It has a denoiser and a summary.</param>
/// <param name="Transform">What is done to its samples first.</param>
internal sealed record SeriesModel(LearnedModel Windows, SampleTransform Transform) : IStoredModel
{
    public ModelKind Kind => ModelKind.SeriesDenoising;

    LearnedModel IStoredModel.Atoms => Windows;

    public static SeriesModel Read(LearnedModel atoms, RecordReader settings)
    {
        settings.Check(atoms is { Denoiser: not null, Summary: not null }, "it has atoms alone");
        new SeriesDenoisingOptions { WindowLength = atoms.Dictionary.SignalLength }.Validate();
        return new(atoms, settings.Version > 2 ? SampleTransform.Read(settings) : SampleTransform.None);
    }

    public void WriteSettings(RecordWriter settings) => Transform.Write(settings);

    public ChunkDenoiser NewDenoiser() =>
        new(
            Windows.Dictionary.SignalLength,
            new SignalDenoiser(Windows.Dictionary, Windows.Preprocessing, Windows.Denoiser!).Denoise,
            Transform,
            Windows.Summary!.NoiseStandardDeviation
        );
}
