using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>The dictionary of an image's patches, and how it codes them.</summary>
internal static class PatchDictionary
{
    /// <summary>Enough where later passes refine the dictionary's result.</summary>
    public const int PilotSampleSize = 1 << 13;

    /// <summary>The paper learns from every patch of a 512 × 512 image, and its penalty is balanced against that many.</summary>
    public static int SampleSize(ImageDenoisingOptions options) =>
        options.Method == GscadMethod.Paper ? 1 << 18
        : options.Quality == DenoisingQuality.Fast ? 1 << 16
        : PilotSampleSize;

    /// <summary>The given dictionary, or the cosines that learning would start from.</summary>
    public static LearnedModel Unlearned(ImageDenoisingOptions options, double noise)
    {
        int length = options.EffectivePatchSize * options.EffectivePatchSize;
        SparseDictionary dictionary = options.Dictionary
            ?? new SparseDictionary(StartingAtoms.Cosines(options.InitialAtomCount, length), length);
        return new LearnedModel(
            dictionary,
            Preprocessing.MeanRemoved,
            Coding(dictionary, options.Method, noise).Coder,
            Summary: null
        );
    }

    public static GscadLearningOptions Learning(ImageDenoisingOptions options, double noise, double progressShare)
    {
        GscadLearningOptions learning = options.ForPatches(progressShare);
        (learning.Method, learning.NoiseStandardDeviation, learning.SampleSize) = (
            options.Method,
            noise,
            SampleSize(options)
        );
        if (options.Dictionary is SparseDictionary given)
            (learning.InitialDictionary, learning.InitialAtomCount, learning.Start, learning.MinimumAtomCount) = (
                given,
                null,
                GscadStart.Automatic,
                Math.Min(options.MinimumAtomCount, given.AtomCount)
            );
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
        return method == GscadMethod.Paper
            ? new PatchCoding(dictionary, SparseCoder.Omp(maximumSquaredError: bound), FavoursSparse: false)
            : new PatchCoding(
                dictionary,
                SparseCoder.Omp(
                    maximumSquaredError: correlated ? 0 : 0.93 * bound,
                    minimumGain: (correlated ? 5 : 4) * noise * noise
                ),
                FavoursSparse: true
            )
            {
                LargestResidual = 1.2 * bound,
            };
    }
}
