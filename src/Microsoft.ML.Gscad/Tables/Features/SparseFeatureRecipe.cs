using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>
/// Features for wide rows that are mostly zeros, such as word counts, in time and memory that follow the non-zeros. The rows are not
/// centred, so they and their features stay sparse.
/// </summary>
internal static class SparseFeatureRecipe
{
    private const int NarrowestRow = 1024;
    private const double LargestDensity = 0.05;
    private const int FewestRows = 32;
    private const int UsualSampleSize = 16_384;

    /// <summary>The first rows decide whether a column is sparse.</summary>
    private const int InspectedRows = 256;

    /// <summary>Rows with many missing values need the Gaussian prior, so the counts of non-zeros include those.</summary>
    public static bool Suits(
        IEnumerable<int> nonZeroCounts,
        int length,
        GscadLearningOptions options,
        SparseCoder? coder
    )
    {
        if (length < NarrowestRow || options.Scaling == GscadScaling.Noise || !SpanLearning.Suits(options, coder))
            return false;

        int[] counts = [.. nonZeroCounts.Take(InspectedRows).Where(count => count > 0)];
        return counts.Length >= FewestRows && counts.Average() <= LargestDensity * length;
    }

    /// <summary>Null if too few of the rows are usable.</summary>
    public static LearnedModel? Learn(IEnumerable<SparseRow> source, int length, GscadLearningOptions options)
    {
        (SparseRow[] rows, RowCounts counts) = SparseRow.Sample(
            source,
            options.SampleSize ?? UsualSampleSize,
            options.Seed ?? 0,
            options.Workers
        );
        if (rows.Length < FewestRows)
            return null;

        var span = new SparseSpan(length, options);
        Preprocessing preprocessing = Preprocessing.None with { Scales = span.Standardise(rows) };
        RowMatrix basis = span.LeadingSpan(rows);
        RowMatrix scores = span.Times(rows, basis);
        var sample = new TrainingSample(scores.ToArray(), scores.Columns, options.Workers);
        GscadLearningOptions floored = options.GivenMinimumAtomCount is null
            ? RowFeatureModel.WithEnoughAtoms(options, sample)
            : options;
        LearnedModel inSpan = RowFeatureModel.Of(SpanLearning.Learn(scores, floored), sample, options, given: null);

        double noise = inSpan.Summary!.NoiseStandardDeviation * preprocessing.TypicalScale;
        GscadScaling scaling = options.Scaling == GscadScaling.None ? GscadScaling.None : GscadScaling.Columns;
        return inSpan with
        {
            Dictionary = SpanLearning.Widened(inSpan.Dictionary, basis.Transposed(), options.Workers),
            Preprocessing = preprocessing,
            Summary = inSpan.Summary.With(noise, GscadStructure.Unknown, scaling, counts),
        };
    }
}
