using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad;

/// <summary>A denoised image, and what was found on the way.</summary>
public sealed class DenoisedImage
{
    internal DenoisedImage(FloatImage image, ImageNoise noise, LearnedModel model, int impulseCount, string[] notes)
    {
        Image = image;
        ImpulseCount = impulseCount;
        Notes = notes;
        Noise = noise;
        Model = model;
    }

    /// <summary>A new image of the input's shape and units. It is not clipped to any range.</summary>
    public FloatImage Image { get; }

    /// <summary>The given or estimated noise, before <see cref="ImageDenoisingOptions.Strength"/>.</summary>
    public ImageNoise Noise { get; }

    /// <summary>The hot, dead and salt-and-pepper pixels that were filled.</summary>
    public int ImpulseCount { get; }

    /// <summary>What a user should know about this result, a sentence each: an uncertain noise level, or stripes that were removed.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>The atoms used, to pass on for similar images.</summary>
    public SparseDictionary Dictionary => Model.Dictionary;

    /// <summary>What learning found; null if the dictionary was given, or there was no noise to remove.</summary>
    public GscadTrainingSummary? Summary => Model.Summary;

    internal LearnedModel Model { get; }
}
