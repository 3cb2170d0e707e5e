using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Tables;

namespace Microsoft.ML.Gscad.Anomalies;

/// <summary>Learns what normal rows look like, and how odd a fresh one can be.</summary>
/// <param name="options">The scaling, the seed, the threads and the cancellation.</param>
/// <param name="contamination">The share of fresh rows to flag.</param>
internal sealed class AnomalyLearner(GscadLearningOptions options, double contamination)
{
    public const int SampleSize = 16_384;

    /// <summary>Fewer atoms leave much of a normal row in its residual; more begin to explain anomalies too.</summary>
    private const int FewestAtoms = 64;
    private const int MostAtoms = 128;
    private const int RowsPerAtom = 4;

    private const int Folds = 5;

    /// <summary>Folds are held out until about this many of their rows lie past the threshold.</summary>
    private const int EnoughRowsPastThreshold = 100;

    private readonly Workers _workers = new(options.NumberOfThreads, options.CancellationToken);

    /// <param name="sample">In random order, flat rows included.</param>
    public AnomalyModel Learn(TrainingSample sample)
    {
        Preprocessing preprocessing = new PreprocessingChoice(sample, options, new ModelPurpose()).Standardising();
        int[] ordinary = sample.OrdinaryRows(preprocessing);
        AnomalyModel model = Fit(sample, ordinary, preprocessing);

        // A model finds its own rows less odd than fresh ones, so the threshold comes from rows that were held out.
        List<double> oddness = [];
        for (int fold = 0; fold < Folds && oddness.Count * contamination < EnoughRowsPastThreshold; fold++)
        {
            int[] others = Array.FindAll(ordinary, row => row % Folds != fold);
            int[] heldOut = [.. Enumerable.Range(0, sample.Count).Where(row => row % Folds == fold)];
            var scorer = new AnomalyScorer(
                others.Length > 0 && heldOut.Length > 0 ? Fit(sample, others, preprocessing) : model
            );
            oddness.AddRange(heldOut.Select(row => scorer.Oddness(sample.Row(row))));
        }

        return model with
        {
            Threshold = oddness.Quantile(1 - contamination),
        };
    }

    private AnomalyModel Fit(TrainingSample sample, int[] rows, Preprocessing preprocessing)
    {
        var standardised = new RowMatrix(rows.Length, sample.SignalLength);
        foreach ((int index, int row) in rows.Index())
            preprocessing.Standardise(sample.Row(row), standardised.Row(index));

        LearnedModel atoms = LearnAtoms(standardised) with { Coder = SparseCoder.Lasso(RoundCoders.RelativePenalty) };
        FillGaps(standardised, atoms);
        return new AnomalyModel(atoms with { Preprocessing = preprocessing }, Centres.Fit(standardised, _workers));
    }

    private LearnedModel LearnAtoms(RowMatrix rows)
    {
        bool anyVaries = Enumerable.Range(0, rows.Rows).Any(row => RowCounts.Of(rows.Row(row)).Usable > 0);
        if (!anyVaries)
        {
            var flatAtom = new SparseDictionary(StartingAtoms.Cosines(1, rows.Columns), rows.Columns);
            return new LearnedModel(flatAtom, Preprocessing.None, SparseCoder.Omp(1), Summary: null);
        }

        GscadLearningOptions learning = options.Copy();
        learning.Centering = GscadCentering.None;
        learning.Scaling = GscadScaling.None;
        learning.MinimumAtomCount = Math.Clamp(rows.Rows / RowsPerAtom, 1, FewestAtoms);
        learning.MaximumAtomCount = MostAtoms;

        return DictionaryLearner.Learn(rows.ToArray(), rows.Columns, learning, AdaptiveRule.Factory) with
        {
            Summary = null,
        };
    }

    private static void FillGaps(RowMatrix rows, LearnedModel atoms)
    {
        var coder = new RowCoder(atoms);
        float[] fit = new float[rows.Columns];
        for (int row = 0; row < rows.Rows; row++)
        {
            if (!rows.Row(row).Contains(float.NaN))
                continue;
            coder.Reconstruct(coder.EncodeOne(rows.Row(row)), fit);
            Vectors.FillGaps(rows.Row(row), fit);
        }
    }
}
