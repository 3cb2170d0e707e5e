using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>What a finished dictionary and the background say together: the denoiser, the true noise, and whether rows are sparse.</summary>
/// <param name="Denoiser">Null where there is no background.</param>
/// <param name="Noise">A standard deviation, in preprocessed units.</param>
/// <param name="Structure">Whether a dictionary suits the data.</param>
internal sealed record Assessment(Denoiser? Denoiser, double Noise, GscadStructure Structure)
{
    /// <summary>The gap coder's penalty, as a share of the noise that set the price. It is just enough to keep fills in range.</summary>
    private const double GapPenaltyShare = 0.5;

    private const int FewestRows = 30;
    private const int FewestRowsPerAtom = 4;

    /// <summary>A coefficient takes an index as well as a value, so a sparse code must be less than half as long as PCA's.</summary>
    private const double ComponentsPerCoefficient = 2.2;

    /// <summary>With fewer components, there is nothing to choose among.</summary>
    private const int FewestComponents = 3;

    /// <summary>Atoms with less weight than this, in noise and in gaps, add nothing to the background; with more than half, they lead.</summary>
    private const double UsefulShare = 0.1;
    private const double LeadingShare = 0.5;

    private const int RowsForEvenness = 512;

    /// <summary>The residuals' quartiles may lie this much farther apart than those of pure noise.</summary>
    private const double EvennessMargin = 1.25;

    /// <param name="problem">The fit.</param>
    /// <param name="sample">Its sample.</param>
    /// <param name="fit">The sample's background; null when continuing, or if it has none.</param>
    /// <param name="atoms">The result of the search.</param>
    /// <param name="purpose">What the model is for.</param>
    public static Assessment Of(
        LearningProblem problem,
        TrainingSample sample,
        BackgroundFit? fit,
        LearnedAtoms atoms,
        ModelPurpose purpose
    )
    {
        (LearnedModel model, RoundTotals totals, double workingNoise) = atoms;
        double learnedValues = problem.LearnedValues(model.Dictionary);
        double residualNoise = Math.Min(
            NoiseTracking.ResidualLevel(totals, learnedValues, degreesPerCoefficient: 1),
            workingNoise
        );
        var shares = new AtomShares(problem, sample, model.Dictionary);
        Denoiser Measured(Background background) =>
            shares.Measure(
                new Denoiser(
                    background,
                    model.Coder,
                    SparseCoder.Lasso(GapPenaltyShare * workingNoise, model.Coder.NonNegative),
                    AtomShare: 0,
                    GapAtomShare: 0
                )
            );

        if (problem.Earlier is { Denoiser: Denoiser earlier, Summary: GscadTrainingSummary earlierSummary })
        {
            Denoiser continued = Pooled(
                earlier,
                Measured(BackgroundUpdate.Continue(earlier.Background, problem, sample, residualNoise))
            );
            double pooledNoise = Math.Sqrt(continued.Background.NoiseVariance) * continued.Background.Unit;
            bool hadTooFewRows = earlierSummary.Structure == GscadStructure.TooFewRows;
            bool hasEnoughNow = HasEnoughRows(continued.Background.RowCount, model.Dictionary);
            return new Assessment(
                continued,
                pooledNoise,
                hadTooFewRows && hasEnoughNow ? GscadStructure.Unknown : earlierSummary.Structure
            );
        }

        if (fit is null)
            return new Assessment(
                Denoiser: null,
                residualNoise,
                problem.Earlier is null ? GscadStructure.TooFewRows : GscadStructure.Unknown
            );

        // Atoms that the rows do not outnumber leave no residual to speak of.
        bool hasEnoughRows = HasEnoughRows(totals.Rows, model.Dictionary);
        (Background background, double noise) = fit.WithNoise(
            hasEnoughRows ? residualNoise : double.PositiveInfinity,
            ResidualIsEven(model, sample)
        );
        Denoiser denoiser = Measured(background);

        // A dictionary for features is not pruned to what describes the rows, and so does not tell.
        if (purpose.ForFeatures && totals.Rows >= FewestRows)
            return new Assessment(denoiser, noise, GscadStructure.Unknown);
        return new Assessment(
            denoiser,
            noise,
            hasEnoughRows ? Judge(fit, denoiser, totals) : GscadStructure.TooFewRows
        );
    }

    private static bool ResidualIsEven(CodingModel model, TrainingSample sample)
    {
        var encoder = new SignalEncoder(model.Dictionary, model.Preprocessing, batchRows: 1);
        double[] variances = new double[Math.Min(sample.Count, RowsForEvenness)];
        double[] freedoms = new double[variances.Length];
        for (int row = 0; row < variances.Length; row++)
        {
            SignalCode code = encoder.EncodeOne(sample.Row(row), model.Coder);
            freedoms[row] = Math.Max(encoder.Prepared(0).Observed - code.Atoms.Length, 1);
            variances[row] = code.SquaredError / freedoms[row];
        }

        double freedom = freedoms.Average();
        double noiseRatio = ChiSquared.InvCDF(freedom, 0.75) / ChiSquared.InvCDF(freedom, 0.25);
        return variances.UpperQuartile() <= EvennessMargin * noiseRatio * variances.LowerQuartile();
    }

    private static bool HasEnoughRows(double rows, SparseDictionary dictionary) =>
        rows >= Math.Max(FewestRows, FewestRowsPerAtom * dictionary.AtomCount);

    private static GscadStructure Judge(BackgroundFit fit, Denoiser denoiser, RoundTotals totals)
    {
        int components = fit.ComponentsToMatch(totals.SquaredError / totals.Entries);
        bool codesAreShorter = components >= ComponentsPerCoefficient * totals.NonZeros / totals.Rows;
        bool atomsEarnTheirPlace =
            denoiser.AtomShare > LeadingShare || (codesAreShorter && denoiser.GapAtomShare > UsefulShare);
        return components >= FewestComponents && atomsEarnTheirPlace
            ? GscadStructure.Sparse
            : GscadStructure.LittleSparse;
    }

    /// <summary>Shares measured on a small batch count only for its rows.</summary>
    private static Denoiser Pooled(Denoiser earlier, Denoiser latest)
    {
        double earlierWeight = (double)earlier.Background.RowCount / latest.Background.RowCount;
        return latest with
        {
            LargestResidual = earlier.LargestResidual,
            AtomShare = double.Lerp(latest.AtomShare, earlier.AtomShare, earlierWeight),
            GapAtomShare = double.Lerp(latest.GapAtomShare, earlier.GapAtomShare, earlierWeight),
        };
    }
}
