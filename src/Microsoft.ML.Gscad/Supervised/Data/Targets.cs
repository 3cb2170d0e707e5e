namespace Microsoft.ML.Gscad.Supervised;

/// <summary>What is predicted. The numbers are stored in model files.</summary>
internal enum LabelKind
{
    Value = 0,
    Binary = 1,
    Multiclass = 2,
}

/// <summary>The labels of a fit, and the scores that predict them.</summary>
/// <param name="Kind">What is predicted.</param>
/// <param name="ScoreCount">The number of classes for <see cref="LabelKind.Multiclass"/>, and otherwise 1.</param>
/// <param name="Centre">A value is predicted as this plus its score times <paramref name="Scale"/>.</param>
/// <param name="Scale">The labels' standard deviation, which is zero for a constant target.</param>
internal sealed record Targets(LabelKind Kind, int ScoreCount, double Centre = 0, double Scale = 1)
{
    public static Targets Of(LabelKind kind, int classCount, LabelledRow[] rows)
    {
        if (kind != LabelKind.Value)
            return new Targets(kind, kind == LabelKind.Binary ? 1 : classCount);

        double total = rows.Sum(row => (double)row.Weight);
        double first = rows[0].Label;
        double mean = first + rows.Sum(row => row.Weight * (row.Label - first)) / total;
        double variance = rows.Sum(row => row.Weight * Math.Pow(row.Label - mean, 2)) / total;
        return new Targets(kind, ScoreCount: 1, mean, Math.Sqrt(variance));
    }

    /// <summary>Turns one row's scores into what <see cref="Wanted"/> gives, in place.</summary>
    public void ToPredictions(Span<float> scores)
    {
        if (Kind == LabelKind.Binary)
            scores[0] = 1 / (1 + MathF.Exp(-scores[0]));
        if (Kind != LabelKind.Multiclass)
            return;

        float highest = TensorPrimitives.Max<float>(scores);
        float total = 0;
        foreach (ref float score in scores)
        {
            score = MathF.Exp(score - highest);
            total += score;
        }

        TensorPrimitives.Divide(scores, total, scores);
    }

    /// <summary>What one score should predict for a label: the standardised value, or the probability of its class.</summary>
    public float Wanted(float label, int score) =>
        Kind switch
        {
            LabelKind.Value => Scale > 0 ? (float)((label - Centre) / Scale) : 0,
            LabelKind.Binary => label,
            _ => label == score ? 1 : 0,
        };
}
