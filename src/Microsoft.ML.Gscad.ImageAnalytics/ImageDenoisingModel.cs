using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>The atoms of a column of images, and how each image is denoised with them.</summary>
internal sealed record ImageDenoisingModel(LearnedModel Atoms, ImageDenoisingOptions Options) : IStoredModel
{
    /// <summary>Stored in place of a noise level when each image's own is to be estimated.</summary>
    private const double EstimateNoise = -1;

    public ModelKind Kind => ModelKind.ImageDenoising;

    public static ImageDenoisingModel Read(LearnedModel atoms, RecordReader settings)
    {
        double noise = settings.Read<double>();
        var options = new ImageDenoisingOptions
        {
            NoiseStandardDeviation = noise == EstimateNoise ? null : noise,
            Strength = settings.Read<double>(),
            Quality = settings.ReadEnum<DenoisingQuality>(),
            Method = settings.ReadEnum<GscadMethod>(),
            AdaptToEachImage = settings.ReadFlag(),
            MinimumAtomCount = settings.Read<int>(),
            Seed = settings.Read<int>(),
        };
        if (settings.HasMore)
        {
            options.RemoveImpulses = settings.ReadFlag();
            float noData = settings.Read<float>();
            options.NoDataValue = float.IsNaN(noData) ? null : noData;
        }

        options.InitialAtomCount = Math.Max(options.InitialAtomCount, options.MinimumAtomCount);
        return new(atoms, options);
    }

    public void WriteSettings(RecordWriter settings)
    {
        settings
            .Write(Options.NoiseStandardDeviation ?? EstimateNoise)
            .Write(Options.Strength)
            .Write(Options.Quality)
            .Write(Options.Method)
            .Write(Options.AdaptToEachImage)
            .Write(Options.MinimumAtomCount)
            .Write(Options.Seed ?? 0);
        if (!Options.RemoveImpulses || Options.NoDataValue is not null)
            settings.Write(Options.RemoveImpulses).Write(Options.NoDataValue ?? float.NaN);
    }
}
