using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>The dictionary of an image's patches, and how it codes them.</summary>
internal static class PatchDictionary
{
    /// <summary>Enough where later passes refine the dictionary's result.</summary>
    public const int PilotSampleSize = 1 << 13;

    /// <summary>Where the dictionary's result is the final one.</summary>
    private const int FastSampleSize = 1 << 16;

    /// <summary>The paper learns from every patch of a 512 × 512 image, and its penalty is balanced against that many.</summary>
    private const int PaperSampleSize = 1 << 18;

    /// <summary>Under white noise, coding stops at this share of the noise bound.</summary>
    private const double TargetErrorShare = 0.93;

    /// <summary>A residual over this many times the noise bound holds detail, not just noise.</summary>
    private const double LargestResidualRatio = 1.2;

    // An atom joins a code only if it explains this many times the noise's variance.
    private const double WhiteMinimumGain = 4;
    private const double CorrelatedMinimumGain = 5;

    public static int SampleSize(ImageDenoisingOptions options)
    {
        if (options.Method == GscadMethod.Paper)
            return PaperSampleSize;
        return options.Quality == DenoisingQuality.Fast ? FastSampleSize : PilotSampleSize;
    }

    /// <summary>The given dictionary, or the cosines that learning would start from.</summary>
    public static LearnedModel Unlearned(ImageDenoisingOptions options, double noise)
    {
        int length = options.EffectivePatchSize * options.EffectivePatchSize;
        SparseDictionary dictionary = options.Dictionary
            ?? new SparseDictionary(StartingAtoms.Cosines(options.InitialAtomCount, length), length);
        SparseCoder coder = Coding(dictionary, options.Method, noise).Coder;
        return new LearnedModel(dictionary, Preprocessing.MeanRemoved, coder, Summary: null);
    }

    public static GscadLearningOptions Learning(ImageDenoisingOptions options, double noise, double progressShare)
    {
        GscadLearningOptions learning = options.ForPatches(progressShare);
        learning.Method = options.Method;
        learning.NoiseStandardDeviation = noise;
        learning.SampleSize = SampleSize(options);
        if (options.Dictionary is SparseDictionary given)
        {
            learning.InitialDictionary = given;
            learning.InitialAtomCount = null;
            learning.Start = GscadStart.Automatic;
            learning.MinimumAtomCount = Math.Min(options.MinimumAtomCount, given.AtomCount);
        }

        return learning;
    }

    /// <summary>The paper codes to the noise bound. The default aims a little under it, but only with atoms that noise alone would rarely pick.</summary>
    public static PatchCoding Coding(
        SparseDictionary dictionary,
        GscadMethod method,
        double noise,
        bool correlated = false
    )
    {
        double bound = NoiseBound.SquaredError(noise, dictionary.SignalLength);
        if (method == GscadMethod.Paper)
            return new PatchCoding(dictionary, SparseCoder.Omp(maximumSquaredError: bound), FavoursSparse: false);

        double targetError = correlated ? 0 : TargetErrorShare * bound;
        double gain = correlated ? CorrelatedMinimumGain : WhiteMinimumGain;
        var coder = SparseCoder.Omp(maximumSquaredError: targetError, minimumGain: gain * noise * noise);
        return new PatchCoding(dictionary, coder, FavoursSparse: true)
        {
            LargestResidual = LargestResidualRatio * bound,
        };
    }
}
