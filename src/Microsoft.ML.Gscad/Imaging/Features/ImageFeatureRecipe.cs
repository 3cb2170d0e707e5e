using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Whitens sampled patches, and learns atoms from them.</summary>
internal static class ImageFeatureRecipe
{
    public const int DefaultPatchSize = 5;

    /// <summary>Whitening takes an eigendecomposition of this order.</summary>
    public const int LongestPatch = 1024;

    /// <summary>This much of a whitened patch's norm counts as noise: a classifier needs shapes, not an exact fit.</summary>
    private const double UnexplainedFraction = 0.75;

    /// <summary>The default coder's soft threshold, for whitened patches with a norm of about 1.</summary>
    private const double DefaultThreshold = 0.25;

    // Learning takes at most this many patches, and fewer long ones, to bound its memory.
    private const int MostSampledPatches = 65_536;
    private const int MostSampledValues = 1 << 23;

    public static int SampleSize(int patchLength) => Math.Min(MostSampledPatches, MostSampledValues / patchLength);

    /// <param name="patches">A sample of patches that are finite and not flat, each channel after channel.</param>
    /// <param name="channelCount">The images' channels.</param>
    /// <param name="options">Validated.</param>
    /// <param name="learn">Runs the learning loop on the whitened patches.</param>
    public static ImageFeatureModel Learn(
        float[] patches,
        int channelCount,
        ImageFeatureOptions options,
        Func<float[], int, GscadLearningOptions, LearnedModel> learn
    )
    {
        int size = options.PatchSize ?? DefaultPatchSize;
        int length = size * size * channelCount;
        if (length > LongestPatch)
            throw new ArgumentException(
                $"Patches of side {size} with {channelCount} channels have {length} values, past the limit of {LongestPatch}. Lower {nameof(options.PatchSize)}."
            );
        if (options.Dictionary is SparseDictionary given && given.SignalLength != length)
            throw new ArgumentException(
                $"The {nameof(options.Dictionary)} has atoms of length {given.SignalLength}, but patches of side {size} with {channelCount} channels have {length} values."
            );

        var whitener = PatchWhitener.Fit(patches, length);
        SparseCoder coder = options.Coder ?? SparseCoder.SoftThreshold(DefaultThreshold);
        if (options.Dictionary is not null)
        {
            var unlearned = new LearnedModel(options.Dictionary, Preprocessing.None, coder, Summary: null);
            return new ImageFeatureModel(unlearned, whitener, size, options.GridSize);
        }

        int count = patches.Length / length;
        whitener.Apply(patches, scratch: new float[count * Simd.Pad(length)]);

        GscadLearningOptions learning = options.ToLearningOptions(fraction: 1);
        learning.Start = GscadStart.SampledSignals;
        learning.Centering = GscadCentering.None;
        learning.NoiseStandardDeviation = UnexplainedFraction / Math.Sqrt(length);
        LearnedModel learned = learn(patches, length, learning);
        return new ImageFeatureModel(learned with { Coder = coder }, whitener, size, options.GridSize);
    }
}
