using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Series;

/// <summary>All that denoises a series.</summary>
/// <param name="Windows">The model of its windows. It has a denoiser and a summary.</param>
/// <param name="Treatment">What is done to its samples first.</param>
internal sealed record SeriesModel(LearnedModel Windows, SampleTreatment Treatment)
{
    public ChunkDenoiser NewDenoiser() =>
        new(
            Windows.Dictionary.SignalLength,
            new SignalDenoiser(Windows.Dictionary, Windows.Preprocessing, Windows.Denoiser!).Denoise,
            Treatment,
            Windows.Summary!.NoiseStandardDeviation
        );
}
