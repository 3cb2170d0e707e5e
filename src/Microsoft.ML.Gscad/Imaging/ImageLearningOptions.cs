using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad;

/// <summary>What every job that learns from images' patches can be told.</summary>
public class ImageLearningOptions
{
    /// <summary>In this many iterations of learning, the progress still to report falls by a factor of e.</summary>
    private const double TypicalIterations = 10;

    /// <summary>The side of a patch, from 2 to 32. Null is 8, or 5 for features of images under 48 pixels a side.</summary>
    public int? PatchSize { get; set; }

    /// <summary>The size to prune from.</summary>
    public int InitialAtomCount { get; set; } = 256;

    /// <summary>No rule prunes below this size.</summary>
    public int MinimumAtomCount { get; set; } = 1;

    /// <summary>Null takes the <c>MLContext</c>'s seed, or 0 where there is none.</summary>
    public int? Seed { get; set; }

    /// <summary>Null uses every core. The result does not depend on it.</summary>
    public int? NumberOfThreads { get; set; }

    /// <summary>Told roughly how much of the work is done, from 0 to 1.</summary>
    public IProgress<double>? Progress { get; set; }

    /// <summary>Stops the work with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken CancellationToken { get; set; }

    internal Workers Workers => new(NumberOfThreads, CancellationToken);

    internal TOptions Copy<TOptions>()
        where TOptions : ImageLearningOptions => (TOptions)MemberwiseClone();

    internal virtual void Validate()
    {
        Require.Between(PatchSize, Patches.SmallestSize, Patches.LargestSize);
        Require.Between(MinimumAtomCount, 1, Limits.AtomCount);
        Require.Between(InitialAtomCount, MinimumAtomCount, Limits.AtomCount);
        Require.AtLeast(NumberOfThreads, 1);
    }

    /// <summary>The number of iterations is not known ahead, so progress nears <paramref name="fraction"/> without reaching it.</summary>
    internal GscadLearningOptions ToLearningOptions(double fraction) =>
        new()
        {
            InitialAtomCount = InitialAtomCount,
            MinimumAtomCount = MinimumAtomCount,
            Start = GscadStart.Dct,
            Centering = GscadCentering.SignalMean,

            Seed = Seed,
            NumberOfThreads = NumberOfThreads,
            CancellationToken = CancellationToken,
            Progress = new InlineProgress<GscadIteration>(iteration =>
                Progress?.Report(fraction * (1 - Math.Exp(-iteration.Number / TypicalIterations)))
            ),
        };
}
