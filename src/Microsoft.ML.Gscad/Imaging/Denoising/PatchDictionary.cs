using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>The dictionary of an image's patches, and how it codes them.</summary>
internal static class PatchDictionary
{
    /// <summary>Under white noise, coding stops at this fraction of the noise bound.</summary>
    private const double TargetErrorFraction = 0.97;

    /// <summary>A residual above that holds detail, not just noise. Correlated noise varies more, and may leave this many times the bound.</summary>
    private const double CorrelatedResidualRatio = 1.2;

    // An atom joins a code only if it explains this many times the noise's variance.
    private const double WhiteMinimumGain = 4;
    private const double CorrelatedMinimumGain = 5;

    /// <summary>The given dictionary, or the cosines that learning would start from.</summary>
    public static LearnedModel Unlearned(ImageDenoisingOptions options, double noise)
    {
        int length = options.EffectivePatchSize * options.EffectivePatchSize;
        SparseDictionary dictionary = options.Dictionary
            ?? new SparseDictionary(StartingAtoms.Cosines(options.InitialAtomCount, length), length);
        SparseCoder coder = Coding(dictionary, options.Method, noise).Coder;
        return new LearnedModel(dictionary, Preprocessing.MeanRemoved, coder, Summary: null);
    }

    public static GscadLearningOptions Learning(
        ImageDenoisingOptions options,
        double noise,
        double progressFraction,
        PatchEffort effort
    )
    {
        GscadLearningOptions learning = options.ToLearningOptions(progressFraction);
        learning.Method = options.Method;
        learning.NoiseStandardDeviation = noise;
        effort.ApplyTo(learning);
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

        double targetError = correlated ? 0 : TargetErrorFraction * bound;
        double gain = correlated ? CorrelatedMinimumGain : WhiteMinimumGain;
        var coder = SparseCoder.Omp(maximumSquaredError: targetError, minimumGain: gain * noise * noise);
        return new PatchCoding(dictionary, coder, FavoursSparse: true)
        {
            LargestResidual = (correlated ? CorrelatedResidualRatio : TargetErrorFraction) * bound,
        };
    }
}
