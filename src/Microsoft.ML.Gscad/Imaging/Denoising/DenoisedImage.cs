using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad;

/// <summary>A denoised image, and what was found on the way.</summary>
public sealed class DenoisedImage
{
    internal DenoisedImage(FloatImage image, ImageNoise noise, LearnedModel model)
    {
        Image = image;
        Noise = noise;
        Model = model;
    }

    /// <summary>A new image of the input's shape and units. It is not clipped to any range.</summary>
    public FloatImage Image { get; }

    /// <summary>The given or estimated noise, before <see cref="ImageDenoisingOptions.Strength"/>.</summary>
    public ImageNoise Noise { get; }

    /// <summary>The atoms used, to pass on for similar images.</summary>
    public SparseDictionary Dictionary => Model.Dictionary;

    /// <summary>What learning found; null if the dictionary was given, or there was no noise to remove.</summary>
    public GscadTrainingSummary? Summary => Model.Summary;

    internal LearnedModel Model { get; }
}
