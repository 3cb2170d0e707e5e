using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>What a finished dictionary and the prior say together: the denoiser, the true noise, and whether rows are sparse.</summary>
/// <param name="Denoiser">Null where there is no Gaussian prior.</param>
/// <param name="Noise">A standard deviation, in preprocessed units.</param>
/// <param name="Structure">Whether a dictionary suits the data.</param>
internal sealed record Assessment(Denoiser? Denoiser, double Noise, GscadStructure Structure)
{
    /// <summary>The imputation coder's penalty, as a fraction of the noise that set the sparsity penalty. It is just enough to keep imputed values in range.</summary>
    private const double ImputationPenaltyFraction = 0.5;

    public const int FewestRows = 30;
    private const int FewestRowsPerAtom = 4;

    /// <summary>A coefficient takes an index as well as a value, so a sparse code must be less than half as long as PCA's.</summary>
    private const double ComponentsPerCoefficient = 2.2;

    /// <summary>With fewer components, there is nothing to choose among.</summary>
    private const int FewestComponents = 3;

    /// <summary>Atoms with less weight than this, in denoising and in imputation, add nothing to the prior; with more than half, they lead.</summary>
    private const double UsefulWeight = 0.1;
    private const double LeadingWeight = 0.5;

    /// <param name="problem">The fit.</param>
    /// <param name="sample">Its sample.</param>
    /// <param name="fit">The sample's prior; null when continuing, or if it has none.</param>
    /// <param name="atoms">The result of the search.</param>
    public static Assessment Of(LearningProblem problem, TrainingSample sample, PriorFit? fit, LearnedAtoms atoms)
    {
        (LearnedModel model, IterationTotals totals, double workingNoise) = atoms;
        double learnedValues = problem.LearnedValues(model.Dictionary);
        double residualNoise = Math.Min(
            NoiseTracking.ResidualLevel(totals, learnedValues, degreesPerCoefficient: 1),
            workingNoise
        );
        var weights = new AtomWeights(problem, sample, model.Dictionary);
        Denoiser Measured(GaussianPrior prior) =>
            weights.Measure(
                new Denoiser(
                    prior,
                    model.Coder,
                    SparseCoder.Lasso(ImputationPenaltyFraction * workingNoise, model.Coder.NonNegative),
                    AtomWeight: 0,
                    ImputationAtomWeight: 0
                )
            );

        if (problem.Earlier is { Denoiser: Denoiser earlier, Summary: GscadTrainingSummary earlierSummary })
        {
            Denoiser continued = Pooled(
                earlier,
                Measured(PriorUpdate.Continue(earlier.Prior, problem, sample, residualNoise))
            );
            double pooledNoise = Math.Sqrt(continued.Prior.NoiseVariance) * continued.Prior.Unit;
            bool hadTooFewRows = earlierSummary.Structure == GscadStructure.TooFewRows;
            bool hasEnoughNow = HasEnoughRows(continued.Prior.RowCount, model.Dictionary);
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
        (GaussianPrior prior, double noise) = fit.WithNoise(
            hasEnoughRows ? residualNoise : double.PositiveInfinity,
            new RowResiduals(model, sample).AreEven
        );
        Denoiser denoiser = Measured(prior);

        return new Assessment(
            denoiser,
            noise,
            hasEnoughRows ? StructureOf(fit, denoiser, totals) : GscadStructure.TooFewRows
        );
    }

    private static bool HasEnoughRows(double rows, SparseDictionary dictionary) =>
        rows >= Math.Max(FewestRows, FewestRowsPerAtom * dictionary.AtomCount);

    private static GscadStructure StructureOf(PriorFit fit, Denoiser denoiser, IterationTotals totals)
    {
        int components = fit.ComponentsToMatch(totals.SquaredError / totals.Entries);
        bool codesAreShorter = components >= ComponentsPerCoefficient * totals.NonZeros / totals.Rows;
        bool atomsHelp =
            denoiser.AtomWeight > LeadingWeight || (codesAreShorter && denoiser.ImputationAtomWeight > UsefulWeight);
        return components >= FewestComponents && atomsHelp ? GscadStructure.Sparse : GscadStructure.LittleSparse;
    }

    /// <summary>Atom weights that were measured on a small batch count only for its rows.</summary>
    private static Denoiser Pooled(Denoiser earlier, Denoiser latest)
    {
        double earlierWeight = (double)earlier.Prior.RowCount / latest.Prior.RowCount;
        return latest with
        {
            LargestResidual = earlier.LargestResidual,
            AtomWeight = double.Lerp(latest.AtomWeight, earlier.AtomWeight, earlierWeight),
            ImputationAtomWeight = double.Lerp(
                latest.ImputationAtomWeight,
                earlier.ImputationAtomWeight,
                earlierWeight
            ),
        };
    }
}
