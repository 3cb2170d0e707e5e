using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>
/// Learns the atoms for wide rows' features in the span of the leading principal components. The atoms only have to tell rows apart, since
/// the features hold the row itself too, and an iteration then costs the same for any number of columns.
/// </summary>
internal static class SpanLearning
{
    public const int Dimensions = 64;

    /// <summary>Whether the options leave all to the defaults that would depend on the rows' own dimensions, units or signs.</summary>
    public static bool Suits(GscadLearningOptions options, SparseCoder? coder) =>
        coder is null
        && options is { Method: GscadMethod.Adaptive, Centering: GscadCentering.Automatic, Start: GscadStart.Automatic }
        && options is { NonNegative: false, UseAllRows: false, CheckpointPath: null, InitialDictionary: null }
        && options is { NoiseStandardDeviation: null, LassoPenalty: null, DataWeight: null, AdmmPenalty: null };

    /// <param name="scores">Each row's coordinates in the span.</param>
    /// <param name="options">With the floor under the size.</param>
    public static LearnedModel Learn(RowMatrix scores, GscadLearningOptions options)
    {
        GscadLearningOptions inSpan = options.Copy();
        inSpan.Centering = GscadCentering.None;
        return DictionaryLearner.Learn(scores.ToArray(), scores.Columns, inSpan, AdaptiveRule.Factory);
    }

    /// <summary>Atoms from the span, in the rows' own dimensions.</summary>
    public static SparseDictionary Widened(SparseDictionary atoms, RowMatrix directions, Workers workers) =>
        new(RowMatrix.Of(atoms.Values, atoms.SignalLength).Times(directions, workers).ToArray(), directions.Columns);

    /// <summary>A finished search over a dense sample. Null if the rows lie in a clear subspace, whose true atoms need the exact search.</summary>
    public static LearningState? Search(LearningProblem problem, TrainingSample sample, PriorFit? prior)
    {
        if (prior is null || prior.ClearRank <= Dimensions)
            return null;

        RowMatrix directions = prior.LeadingDirections(Dimensions);
        var rows = new RowMatrix(sample.Count, sample.SignalLength);
        problem.Workers.ForEachInRuns(rows.Rows, row =>
        {
            problem.Preprocessing.Standardise(sample.Row(row), rows.Row(row));
            rows.Row(row).Replace(float.NaN, 0);
        });
        RowMatrix scores = rows.Times(directions.Transposed(), problem.Workers);
        LearnedModel model = Learn(scores, problem.Options);

        // What lies outside the span is noise to the atoms.
        double outside = Math.Max(rows.Energy() - scores.Energy(), 0) / rows.Rows / (rows.Columns - scores.Columns);
        var state = new LearningState(Widened(model.Dictionary, directions, problem.Workers))
        {
            SizeChanges = model.Summary!.SizeChanges,
            StopReason = model.Summary.StopReason,
            WorkingNoise = Math.Max(model.Summary.NoiseStandardDeviation, Math.Sqrt(outside)),
            TypicalNorm = sample.MedianNorm(problem.Preprocessing),
        };
        state.History.AddRange(model.Summary.Iterations);
        return state;
    }
}
