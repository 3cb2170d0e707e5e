using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Whitens sampled patches, and learns atoms from them.</summary>
internal static class ImageFeatureRecipe
{
    /// <summary>For images in which a patch of the usual size would not fit this many times along a side.</summary>
    private const int SmallPatchSize = 5;
    private const int FewestPatchesAlongSide = 6;

    /// <summary>Larger patches overlap so much that every second one is enough.</summary>
    private const int LargestDenselyTakenSize = 7;

    /// <summary>Whitening evens out only the directions with over this many times the mean variance. The weaker ones hold the noise.</summary>
    private const double SpectrumFloorFraction = 4;

    /// <summary>Whitening takes an eigendecomposition of this order.</summary>
    public const int LongestPatch = 1024;

    /// <summary>This much of a whitened patch's norm counts as noise: a classifier needs shapes, not an exact fit.</summary>
    private const double UnexplainedFraction = 0.75;

    /// <summary>The default coder's soft threshold, in standard deviations of a whitened patch's response to a random atom.</summary>
    private const double DefaultThreshold = 1.25;

    // Learning takes at most this many patches, and fewer long ones, to bound its memory.
    private const int MostSampledPatches = 65_536;
    private const int MostSampledValues = 1 << 23;

    public static int SampleSize(int patchLength) => Math.Min(MostSampledPatches, MostSampledValues / patchLength);

    /// <param name="options">Validated.</param>
    /// <param name="first">The first training image.</param>
    public static int PatchSizeFor(ImageFeatureOptions options, FloatImage first)
    {
        bool isSmall = options.Dictionary is SparseDictionary given
            ? given.SignalLength % (Patches.DefaultSize * Patches.DefaultSize) != 0
            : Math.Min(first.Width, first.Height) < FewestPatchesAlongSide * Patches.DefaultSize;
        return options.PatchSize ?? (isSmall ? SmallPatchSize : Patches.DefaultSize);
    }

    /// <param name="patches">A sample of patches that are finite and not flat, each channel after channel.</param>
    /// <param name="shape">Their shape.</param>
    /// <param name="alignment">Of the images.</param>
    /// <param name="options">Validated.</param>
    /// <param name="learn">Runs the learning loop on the whitened patches.</param>
    public static ImageFeatureModel Learn(
        float[] patches,
        PatchShape shape,
        ImageAlignment alignment,
        ImageFeatureOptions options,
        Func<float[], int, GscadLearningOptions, LearnedModel> learn
    )
    {
        (int size, int channelCount, int length) = (shape.Width, shape.ChannelCount, shape.Length);
        if (length > LongestPatch)
            throw new ArgumentException(
                $"Patches of side {size} with {channelCount} channels have {length} values, past the limit of {LongestPatch}. Lower {nameof(options.PatchSize)}."
            );
        if (options.Dictionary is SparseDictionary given && given.SignalLength != length)
            throw new ArgumentException(
                $"The {nameof(options.Dictionary)} has atoms of length {given.SignalLength}, but patches of side {size} with {channelCount} channels have {length} values."
            );

        var whitener = PatchWhitener.Fit(patches, length, SpectrumFloorFraction);
        float[] contrasts = new float[patches.Length / length];
        whitener.Apply(patches, scratch: new float[contrasts.Length * Simd.Pad(length)], contrasts);

        SparseCoder coder = options.Coder ?? SparseCoder.SoftThreshold(DefaultThreshold / size);
        LearnedModel atoms = options.Dictionary is null
            ? learn(patches, length, LearningOptions(options, length)) with
            {
                Coder = coder,
            }
            : new LearnedModel(options.Dictionary, Preprocessing.None, coder, Summary: null);

        PoolingPlan pooling = PoolingPlan
            .For(PatchPooling.BySign, options.GivenGridSize, alignment)
            .WithFloors(MeasureCodes(atoms, patches, contrasts));
        return new ImageFeatureModel(atoms, whitener, size, Stride: size > LargestDenselyTakenSize ? 2 : 1, pooling);
    }

    private static GscadLearningOptions LearningOptions(ImageFeatureOptions options, int length)
    {
        GscadLearningOptions learning = options.ToLearningOptions(fraction: 1);
        learning.Start = GscadStart.SampledSignals;
        learning.Centering = GscadCentering.None;
        learning.NoiseStandardDeviation = UnexplainedFraction / Math.Sqrt(length);
        return learning;
    }

    private static TypicalValues MeasureCodes(LearnedModel atoms, float[] whitened, float[] contrasts)
    {
        int length = atoms.Dictionary.SignalLength;
        var encoder = new SignalEncoder(atoms.Dictionary, Preprocessing.None, batchRows: 1, atoms.Coder);
        var typical = new TypicalValues(atoms.Dictionary.AtomCount);
        foreach (int patch in new SeededRandom(0).EvenSample(contrasts.Length, TypicalValues.SampleSize))
            typical.Add(
                encoder.EncodeOne(whitened.AsSpan(patch * length, length), atoms.Coder).Values,
                contrasts[patch]
            );
        return typical;
    }
}
