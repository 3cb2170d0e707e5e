using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Learns from a vector column of image patches. Whatever the user left unset gets the value that suits patches.</summary>
/// <param name="data">The rows.</param>
/// <param name="patches">Their sample.</param>
/// <param name="given">The user's options.</param>
internal sealed class PatchColumnRecipe(TrainingData data, PatchSample patches, GscadLearningOptions given)
{
    /// <summary>
    /// Atoms are learned for noise of at least this fraction of the contrast. Overlapping patches repeat each fine detail of a
    /// clean image many times, so at its own noise level every atom would seem to be worth keeping.
    /// </summary>
    private const double LeastTrainingNoise = 0.35;

    /// <summary>Float does not resolve noise below this fraction of the contrast.</summary>
    private const double LeastNoise = 2e-3;

    /// <summary>Averaging the overlaps removes much of the noise that a code keeps, so an atom may enter at this fraction of its usual penalty.</summary>
    private const double SparsityPenaltyFraction = 0.9;

    /// <summary>For the same reason, an atom stays if it saves this fraction of its description length.</summary>
    private const double AtomCostFraction = 0.7;

    private static readonly PatchSchedule Schedule = new(
        FirstRows: 32_768,
        WarmUpIterations: 4,
        new PruningPace(LargestCut: 0.5, MarginalFraction: 1 / 25.0),
        FinalIterations: 6,
        IterationsOnAllRows: 3
    )
    {
        RestsAfterCuts = false,
        Momentum = 0.8f,
    };

    /// <summary>
    /// From 0 for blocks that only touch to 1 for a stride of 1. The atoms' errors differ from patch to patch, so averaging
    /// the overlaps removes much of them. It does not remove the errors of the Gaussian prior, which is the same filter everywhere.
    /// </summary>
    private readonly double _averaged =
        (1 - 1.0 / patches.Coverage(data.Survey.Counts.Usable)) / (1 - 1.0 / patches.Shape.Width);

    /// <summary>The options that ask for something else than a dictionary of centred patches rule this recipe out. So does a checkpoint that began otherwise.</summary>
    public static bool Suits(TrainingData data, GscadLearningOptions options, LearnedModel? earlier)
    {
        if (data.Checkpoint?.Stored is { AsPatches: false } || earlier is { Preprocessing.IsScaled: true })
            return false;

        bool keepsPixels =
            options is
            {
                NonNegative: false,
                Scaling: GscadScaling.Automatic or GscadScaling.None,
                Centering: not GscadCentering.None
            };
        bool isPapersDenoising = options is { NoiseStandardDeviation: not null, LassoPenalty: null };
        return keepsPixels && (options.Method == GscadMethod.Adaptive || isPapersDenoising);
    }

    /// <param name="earlier">A model to continue from.</param>
    public LearnedModel Learn(LearnedModel? earlier)
    {
        double noise = given.NoiseStandardDeviation ?? Math.Max(patches.EstimateNoise(), LeastNoise * patches.Contrast);
        var stages = new RowStages(data, Options(noise), FitCheckpoint.Of(data, CheckpointKind.OfPatches, given));
        LearnedModel model = earlier is null ? Search(stages) : stages.Continue(earlier);

        double noiseBound = NoiseBound.SquaredError(noise, data.SignalLength);
        if (given.Method == GscadMethod.Paper)
            return WithCoder(
                model,
                SparseCoder.Omp(maximumSquaredError: noiseBound),
                atomWeight: 1,
                largestResidual: null
            );

        double sparsityPenalty = double.Lerp(1, SparsityPenaltyFraction, _averaged) * model.Coder.SparsityPenalty;
        return WithCoder(
            model,
            SparseCoder.Omp(minimumGain: sparsityPenalty),
            atomWeight: double.Lerp(model.Denoiser?.AtomWeight ?? 1, 1, _averaged),
            largestResidual: _averaged > 0 ? noiseBound / (noise * noise * data.SignalLength) : null
        );
    }

    /// <summary>OMP gives a patch to one of several similar atoms by chance. A soft threshold at the noise level gives steadier sums.</summary>
    public static LearnedModel ForPooling(LearnedModel model) =>
        model with
        {
            Coder = SparseCoder.SoftThreshold(model.Summary!.NoiseStandardDeviation),
        };

    private static LearnedModel WithCoder(
        LearnedModel model,
        SparseCoder coder,
        double atomWeight,
        double? largestResidual
    ) =>
        model with
        {
            Coder = coder,
            Denoiser = model.Denoiser is null
                ? null
                : model.Denoiser with
                {
                    Coder = coder,
                    AtomWeight = atomWeight,
                    LargestResidual = largestResidual,
                },
        };

    private LearnedModel Search(RowStages stages)
    {
        double costFraction = double.Lerp(1, AtomCostFraction, _averaged);
        PatchSchedule schedule = Schedule with
        {
            LeastNoise = LeastTrainingNoise * patches.Contrast,
            IndexCostWeight = costFraction,
            EntryCostFraction = costFraction,
        };
        LearningProblem problem = stages.EvenNoise();
        if (given.Method != GscadMethod.Paper)
        {
            // Where the noise sets the size, the patch rule's own Lasso codes and sparser atoms keep less of it.
            bool approximates = given.FixesSize || problem.GivenNoise < schedule.LeastNoise;
            RuleFactory search = PatchRule.Factory(schedule);
            stages.Rule = approximates ? ApproximationRule.After(search, data.Sample) : search;
        }

        return stages.Search(problem, PriorFit.Of(problem, data.Sample)) with
        {
            Imputer = stages.Imputers.LearnCommonRange(),
        };
    }

    private GscadLearningOptions Options(double noise)
    {
        GscadLearningOptions options = given.Copy();
        options.NoiseStandardDeviation = noise;
        if (given.Centering == GscadCentering.Automatic)
            options.Centering = patches.IsCentred ? GscadCentering.None : GscadCentering.SignalMean;

        // Cosines give the search for a size a whole range to prune. Sampled patches lead to better atoms where none is pruned.
        bool suitsCosines = patches.Shape.ChannelCount == 1 && (given.Method == GscadMethod.Paper || !given.FixesSize);
        if (given is { Start: GscadStart.Automatic, InitialDictionary: null })
            options.Start = suitsCosines ? GscadStart.Dct : GscadStart.SampledSignals;
        if (given.Method == GscadMethod.Paper)
            options.DataWeight ??= PapersDataWeight();
        return options;
    }

    /// <summary>The paper's penalty is balanced against all the patches of an image whose values run from 0 to 1.</summary>
    private double PapersDataWeight()
    {
        double rowsPerTrainingRow = given.UseAllRows ? 1 : (double)data.Survey.Counts.Usable / data.Sample.Count;
        double range = patches.Range;
        return rowsPerTrainingRow / (range * range);
    }
}
