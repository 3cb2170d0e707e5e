using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Learns the denoiser of one channel.</summary>
internal static class SeriesDenoisingRecipe
{
    /// <param name="stretches">From <see cref="WindowLearning.NewSample"/>.</param>
    /// <param name="options">Validated.</param>
    /// <param name="sourceName">How errors name the series, at the start of a sentence.</param>
    public static (SeriesModel Model, SeriesNoise Noise) Learn(
        float[][] stretches,
        SeriesDenoisingOptions options,
        string sourceName
    ) => WindowLearning.Learn(stretches, options, sourceName, PatchSchedule.Thorough);
}
