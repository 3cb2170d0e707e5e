using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Anomalies;

/// <summary>Learns what normal rows look like, and how far from that a fresh one can be.</summary>
/// <param name="options">The scaling, the seed, the threads and the cancellation.</param>
/// <param name="contamination">The fraction of fresh rows to flag.</param>
internal sealed class AnomalyRecipe(GscadLearningOptions options, double contamination)
{
    public const int SampleSize = 16_384;

    /// <summary>Fewer atoms leave much of a normal row in its residual; more begin to explain anomalies too.</summary>
    private const int FewestAtoms = 64;
    private const int MostAtoms = 128;
    private const int RowsPerAtom = 4;

    // Atoms know only directions, so many small clusters say how far is far.
    private const int MostCentres = 256;
    private const int RowsPerCentre = 4;

    private const double FenceQuartileRanges = 1.5;

    /// <summary>More rows than this beyond the fence are a rarer kind of normal row.</summary>
    private const double MostOutlierFraction = 0.05;

    private readonly Workers _workers = options.Workers;

    /// <param name="sample">In random order, flat rows included.</param>
    /// <param name="positions">The place of each of its rows in the data.</param>
    /// <param name="windowChannels">The number of channels, if the rows are known to be windows of a series.</param>
    /// <returns>The model, and how its columns were scaled.</returns>
    public (AnomalyModel Model, GscadScaling Scaling) Learn(
        TrainingSample sample,
        long[] positions,
        int? windowChannels
    )
    {
        var choice = new PreprocessingChoice(sample, options);
        bool mixesUnits = windowChannels > 1 && options.Scaling == GscadScaling.Automatic;
        GscadScaling scaling = mixesUnits ? GscadScaling.Columns : choice.ChooseScaling(choice.Columns.ForDistances);
        Preprocessing preprocessing = choice.Standardising(scaling);
        int[] ordinary = sample.OrdinaryRows(preprocessing);
        Lazy<AnomalyModel> ofAllRows = new(() => Fit(sample, ordinary, preprocessing));

        // A model's own rows are closer to it than fresh ones, so the threshold comes from rows that were held out.
        var folds = new Folds(sample, positions, windowChannels ?? 1);
        var calibration = new ThresholdCalibration(sample.SignalLength, contamination, options.Seed ?? 0);
        Dictionary<int, double> heldOutDistances = [];
        for (int fold = 0; fold < Folds.Count && !calibration.HasEnoughRows; fold++)
        {
            int[] training = Array.FindAll(ordinary, row => folds.Trains(row, fold));
            int[] heldOut = folds.HeldOut(fold);
            var scorer = new AnomalyScorer(
                training.Length > 0 && heldOut.Length > 0 ? Fit(sample, training, preprocessing) : ofAllRows.Value
            );
            foreach (int row in heldOut)
                heldOutDistances[row] = calibration.Add(scorer, sample.Row(row));
        }

        // An anomaly among few training rows would get an atom or a centre of its own, and then pass for normal.
        int[] inliers = [.. ordinary.Except(Outliers(heldOutDistances))];
        AnomalyModel model = calibration.Apply(
            inliers.Length > 0 ? Fit(sample, inliers, preprocessing) : ofAllRows.Value
        );
        return (
            model with
            {
                ConstantColumns = ConstantColumns.Find(
                    sample,
                    folds.OriginalRows,
                    preprocessing,
                    model.Threshold,
                    contamination
                ),
                StuckRuns =
                    windowChannels is not null || folds.RowsOverlap
                        ? StuckRuns.Find(sample, windowChannels ?? 1)
                        : StuckRuns.None,
            },
            scaling
        );
    }

    /// <summary>The rows beyond Tukey's fence, on a logarithmic scale.</summary>
    private static IEnumerable<int> Outliers(Dictionary<int, double> distances)
    {
        double upper = distances.Values.UpperQuartile();
        double fence = upper * Math.Pow(upper / distances.Values.LowerQuartile(), FenceQuartileRanges);
        double limit = Math.Max(fence, distances.Values.Quantile(1 - MostOutlierFraction));
        return distances.Where(row => row.Value > limit).Select(row => row.Key);
    }

    private AnomalyModel Fit(TrainingSample sample, int[] rows, Preprocessing preprocessing)
    {
        var standardised = new RowMatrix(rows.Length, sample.SignalLength);
        foreach ((int index, int row) in rows.Index())
            preprocessing.Standardise(sample.Row(row), standardised.Row(index));

        LearnedModel atoms = new(
            LearnAtoms(standardised),
            Preprocessing.None,
            SparseCoder.Lasso(IterationCoders.RelativePenalty),
            Summary: null
        );
        ReplaceMissing(standardised, atoms);
        int centreCount = Math.Clamp(rows.Length / RowsPerCentre, 1, MostCentres);
        return new AnomalyModel(
            atoms with
            {
                Preprocessing = preprocessing,
            },
            Centres.Fit(standardised, centreCount, _workers)
        )
        {
            Gaussian = RobustGaussian.Fit(standardised, _workers),
        };
    }

    private SparseDictionary LearnAtoms(RowMatrix rows)
    {
        bool anyVaries = Enumerable.Range(0, rows.Rows).Any(row => RowCounts.Of(rows.Row(row)).Usable > 0);
        if (!anyVaries)
            return new SparseDictionary(StartingAtoms.Cosines(1, rows.Columns), rows.Columns);

        GscadLearningOptions learning = options.Copy();
        learning.Centering = GscadCentering.None;
        learning.Scaling = GscadScaling.None;
        learning.MinimumAtomCount = Math.Clamp(rows.Rows / RowsPerAtom, 1, FewestAtoms);
        learning.MaximumAtomCount = MostAtoms;

        return DictionaryLearner.Learn(rows.ToArray(), rows.Columns, learning, AdaptiveRule.Factory).Dictionary;
    }

    private static void ReplaceMissing(RowMatrix rows, LearnedModel atoms)
    {
        var coder = new RowCoder(atoms);
        float[] fit = new float[rows.Columns];
        for (int row = 0; row < rows.Rows; row++)
        {
            if (!rows.Row(row).Contains(float.NaN))
                continue;
            coder.Reconstruct(coder.EncodeOne(rows.Row(row)), fit);
            Vectors.ReplaceMissing(rows.Row(row), fit);
        }
    }
}
