using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad;

/// <summary>How a dictionary is learned. Nothing needs setting: a null is worked out from the data, and a given value is respected.</summary>
public class GscadLearningOptions
{
    private const int PapersIterationLimit = 20;
    private const int AdaptiveIterationLimit = 200;
    private const int DefaultSampleSize = 65_536;

    /// <summary>With every row read later, the sample need only bring the atoms near.</summary>
    private const int SampleSizeBeforeAllRows = 16_384;
    private const int SampleRowsPerGivenAtom = 8;
    private const int MostSampleValues = 1 << 24;

    /// <summary>Far past any use: atoms' entries are at most 1.</summary>
    private const double LargestScadParameter = 1000;
    private const double SmallestCorrelationLimit = 0.01;

    /// <summary>The algorithm.</summary>
    public GscadMethod Method { get; set; }

    /// <summary>The size to start from. Once given, it is also the largest size, unless <see cref="MaximumAtomCount"/> allows more.</summary>
    public int? InitialAtomCount { get; set; }

    /// <summary>No rule prunes below this size.</summary>
    public int MinimumAtomCount
    {
        get => GivenMinimumAtomCount ?? 1;
        set => GivenMinimumAtomCount = value;
    }

    /// <summary>The largest size of the result. Null means the given start's size, or 512 when no start is given.</summary>
    public int? MaximumAtomCount { get; set; }

    /// <summary>Where the first atoms come from.</summary>
    public GscadStart Start { get; set; }

    /// <summary>Atoms to start from, in place of <see cref="Start"/> and <see cref="InitialAtomCount"/>.</summary>
    public SparseDictionary? InitialDictionary { get; set; }

    /// <summary>What is taken out of each signal before coding.</summary>
    public GscadCentering Centering { get; set; }

    /// <summary>Whether columns are brought to one scale before coding.</summary>
    public GscadScaling Scaling { get; set; }

    /// <summary>Whether atoms and codes must be non-negative, as for spectra and stains that only add up. Nothing is then centred.</summary>
    public bool NonNegative { get; set; }

    /// <summary>The noise in one entry, in the data's units.</summary>
    public double? NoiseStandardDeviation { get; set; }

    /// <summary>The Lasso penalty λ₂ of the codes that update the atoms, in the data's units.</summary>
    public double? LassoPenalty { get; set; }

    /// <summary>λ of the GSCAD penalty, for atoms whose largest entry is 1. Larger gives sparser atoms.</summary>
    public double ScadLambda { get; set; } = 0.05;

    /// <summary>c of the GSCAD penalty, above 2: entries past c·λ are not shrunk.</summary>
    public double ScadShape { get; set; } = 3;

    /// <summary>The weight of the data term against the GSCAD penalty. Null is 1 for <see cref="GscadMethod.Paper"/>.</summary>
    public double? DataWeight { get; set; }

    /// <summary>ρ of the ADMM update. Null is 1 (16 for <see cref="GscadMethod.Paper"/>), or more where the paper's Theorem 1 needs it.</summary>
    public double? AdmmPenalty { get; set; }

    /// <summary>The most ADMM steps in one update.</summary>
    public int MaximumNumberOfAdmmIterations { get; set; } = 20;

    /// <summary>An update ends once both ADMM residuals, relative to the atoms, are below this.</summary>
    public double AdmmTolerance { get; set; } = 1e-3;

    /// <summary>Of two atoms whose absolute cosine is above this, the less used is removed.</summary>
    public double MaximumAtomCorrelation { get; set; } = 0.95;

    /// <summary>The most iterations of coding and updating. Null is 200 (20 for <see cref="GscadMethod.Paper"/>).</summary>
    public int? MaximumNumberOfIterations { get; set; }

    /// <summary>The relative change in an iteration below which the atoms (and, for <see cref="GscadMethod.Paper"/>, the codes) have converged.</summary>
    public double ConvergenceTolerance { get; set; } = 1e-3;

    /// <summary>The rows of the uniform sample that is learned from. Null is 65,536, or as many as hold 16 million values.</summary>
    public int? SampleSize { get; set; }

    /// <summary>Whether to learn from every row, in passes over the data, instead of from a sample. Memory stays bounded.</summary>
    public bool UseAllRows { get; set; }

    /// <summary>A file that is rewritten after every iteration. If it exists, learning resumes from it, given the same data and options.</summary>
    public string? CheckpointPath { get; set; }

    /// <summary>Null takes the <c>MLContext</c>'s seed, or 0 where there is none.</summary>
    public int? Seed { get; set; }

    /// <summary>Null uses every core. The result does not depend on it.</summary>
    public int? NumberOfThreads { get; set; }

    /// <summary>Told of every iteration.</summary>
    public IProgress<GscadIteration>? Progress { get; set; }

    /// <summary>Stops learning with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken CancellationToken { get; set; }

    internal bool KeepsAtomOrder { get; set; }

    internal int? GivenMinimumAtomCount { get; private set; }

    internal Workers Workers => new(NumberOfThreads, CancellationToken);

    internal int? GivenAtomCount => InitialDictionary?.AtomCount ?? InitialAtomCount;

    internal bool FixesSize => MinimumAtomCount >= (MaximumAtomCount ?? GivenAtomCount);

    internal int IterationLimit =>
        MaximumNumberOfIterations ?? (Method == GscadMethod.Paper ? PapersIterationLimit : AdaptiveIterationLimit);

    internal int SampleSizeFor(int signalLength)
    {
        int usual = UseAllRows ? SampleSizeBeforeAllRows : DefaultSampleSize;
        int wanted = Math.Max(usual, SampleRowsPerGivenAtom * (GivenAtomCount ?? 0));
        return SampleSize ?? Math.Min(wanted, MostSampleValues / signalLength);
    }

    internal GscadLearningOptions Copy() => (GscadLearningOptions)MemberwiseClone();

    internal void Validate()
    {
        Require.Defined(Method);
        Require.Defined(Start);
        Require.Defined(Centering);
        Require.Defined(Scaling);
        if (Scaling is GscadScaling.Columns or GscadScaling.Noise && Centering == GscadCentering.SignalMean)
        {
            throw new ArgumentException(
                $"{nameof(Scaling)} is {Scaling} and {nameof(Centering)} is {Centering}, but columns in different units have no common mean. Leave one of them unset."
            );
        }

        if (NonNegative && Centering == GscadCentering.SignalMean)
            throw new ArgumentException(
                $"{nameof(NonNegative)} atoms cannot add up to a signal whose mean is taken out. Leave {nameof(Centering)} unset."
            );
        Require.Between(MinimumAtomCount, 1, Limits.AtomCount);
        Require.Between(MaximumAtomCount, MinimumAtomCount, Limits.AtomCount);
        Require.Between(InitialAtomCount, MinimumAtomCount, Limits.AtomCount);
        Require.Above(NoiseStandardDeviation, 0);
        Require.Above(LassoPenalty, 0);
        Require.Between(ScadLambda, 0, LargestScadParameter);
        Require.Above(ScadShape, 2);
        Require.Between(ScadShape, 2, LargestScadParameter);
        Require.Above(DataWeight, 0);
        Require.Above(AdmmPenalty, 0);
        Require.AtLeast(MaximumNumberOfAdmmIterations, 1);
        Require.AtLeast(AdmmTolerance, 0);
        Require.Between(MaximumAtomCorrelation, SmallestCorrelationLimit, 1);
        Require.AtLeast(MaximumNumberOfIterations, 1);
        Require.AtLeast(ConvergenceTolerance, 0);
        Require.AtLeast(SampleSize, 1);
        Require.AtLeast(NumberOfThreads, 1);
        if (CheckpointPath is not null)
            ArgumentException.ThrowIfNullOrWhiteSpace(CheckpointPath);
        if (InitialDictionary is SparseDictionary given)
            ValidateStart(given);
    }

    /// <summary>The checks that must wait until the signal length is known.</summary>
    internal void Validate(int signalLength)
    {
        Limits.CheckDictionaryShape(
            Math.Max(GivenAtomCount ?? 1, MinimumAtomCount),
            signalLength,
            nameof(InitialAtomCount)
        );
        Require.Between(SampleSize, 1, Array.MaxLength / signalLength);
        if (InitialDictionary is SparseDictionary given && given.SignalLength != signalLength)
            throw new ArgumentException(
                $"{nameof(InitialDictionary)} has atoms of length {given.SignalLength}, but the signals have length {signalLength}."
            );
        double smallest = new GscadPenalty(ScadLambda, ScadShape).SmallestConvexRho(signalLength);
        if (AdmmPenalty < smallest)
        {
            // The margin outlasts rounding to three digits.
            double suggested = smallest * 1.01;

            throw new ArgumentException(
                Require.Text(
                    $"{nameof(AdmmPenalty)} is {AdmmPenalty}, which breaks Theorem 1 for signals of length {signalLength} with {nameof(ScadLambda)} {ScadLambda}. Use {suggested:G3} or more, or leave it null."
                )
            );
        }
    }

    private void ValidateStart(SparseDictionary given)
    {
        if (Start != GscadStart.Automatic || (InitialAtomCount ?? given.AtomCount) != given.AtomCount)
            throw new ArgumentException(
                $"{nameof(InitialDictionary)} is a start of {given.AtomCount} atoms, so leave {nameof(Start)} and {nameof(InitialAtomCount)} unset."
            );
        if (given.AtomCount < MinimumAtomCount)
            throw new ArgumentException(
                $"{nameof(InitialDictionary)} has {given.AtomCount} atoms, fewer than the {nameof(MinimumAtomCount)} of {MinimumAtomCount}."
            );
        if (NonNegative && TensorPrimitives.Min(given.Values) < 0)
            throw new ArgumentException(
                $"{nameof(InitialDictionary)} has a negative entry, but {nameof(NonNegative)} is set."
            );
        if (Vectors.Norm(given.Values) == 0)
            throw new ArgumentException(
                $"Every atom of {nameof(InitialDictionary)} is zero, so nothing could be coded on it. Give other atoms, or leave it null."
            );
    }
}
