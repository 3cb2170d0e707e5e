using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Series;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The verdict of any anomaly model on each row of a table, with the key of its series.</summary>
internal static class AnomalyVerdicts
{
    public static IEnumerable<(ulong Key, SampleVerdict Verdict)> Of(
        MLContext ml,
        CsvTable table,
        TableModel model,
        IDataView numbers
    )
    {
        if (model.Steps[0] is GscadSeriesAnomaliesTransformer monitor)
            return monitor.Verdicts(monitor.Columns.Rows(numbers));

        var detector = (ISingleFeaturePredictionTransformer<object>)model.Steps[^1];
        int windowLength = ((VectorDataViewType)detector.FeatureColumnType).Size / model.ColumnNames.Length;
        if (table.RowCount < windowLength)
            throw new InvalidDataException(
                $"The model scores windows of {windowLength} rows, but '{table.File.Path}' has only {table.RowCount}."
            );

        IDataView vectors = model.IsSeries
            ? ml.Data.ExtractWindows(numbers, detector.FeatureColumnName, model.ColumnNames, windowLength)
            : model.Steps[0].Transform(numbers);

        // A row is scored by the window that ends at it, so the first rows have no score.
        return Enumerable
            .Repeat(new SampleVerdict(float.NaN, Column: 0, AddsEvidence: false), windowLength - 1)
            .Concat(OfVectors(detector, vectors, windowLength))
            .Select(verdict => (0UL, verdict));
    }

    private static IEnumerable<SampleVerdict> OfVectors(
        ISingleFeaturePredictionTransformer<object> detector,
        IDataView vectors,
        int windowLength
    )
    {
        IDataView scored = detector.Transform(vectors);
        DataViewSchema.Column scores = scored.Schema["Score"];
        DataViewSchema.Column flags = scored.Schema["PredictedLabel"];
        DataViewSchema.Column features = scored.Schema[detector.FeatureColumnName];
        using DataViewRowCursor cursor = scored.GetRowCursor([scores, flags, features]);
        ValueGetter<float> getScore = cursor.GetGetter<float>(scores);
        ValueGetter<bool> getFlag = cursor.GetGetter<bool>(flags);
        ValueGetter<VBuffer<float>> getFeatures = cursor.GetGetter<VBuffer<float>>(features);
        float score = 0;
        bool isFlagged = false;
        VBuffer<float> vector = default;
        while (cursor.MoveNext())
        {
            getScore(ref score);
            getFlag(ref isFlagged);
            int culprit = 0;
            if (isFlagged)
            {
                getFeatures(ref vector);
                float[] contributions = ((GscadAnomalyModelParameters)detector.Model).Explain([
                    .. vector.DenseValues(),
                ]);
                culprit = contributions.Chunk(windowLength).Index().MaxBy(column => column.Item.Sum()).Index;
            }

            yield return new SampleVerdict(score, culprit, AddsEvidence: true);
        }
    }
}
