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
    /// <summary>A prediction through the exponential stops at this multiple of the largest training label.</summary>
    private const double LargestPredictionRatio = 10;

    /// <summary>Whether a value is predicted as <see cref="Scale"/> times the exponential of its score, and fitted by the Poisson loss.</summary>
    public bool IsExponential { get; init; }

    /// <summary>Where the score of an exponential is capped.</summary>
    public float HighestScore { get; init; }

    /// <summary>Gives the loss about the curvature of a standardised squared error, so that a strength means the same for both.</summary>
    public float LossWeight { get; private init; } = 1;

    /// <summary>The value that a score predicts, in the label's units, or else the score.</summary>
    public float ToValue(float score) =>
        (float)(IsExponential ? Scale * Math.Exp(Math.Min(score, HighestScore)) : Centre + Scale * score);

    /// <summary>The exponential form of these targets; null unless the labels are counts or amounts, which are never negative.</summary>
    public Targets? AsExponential(LabelledRow[] rows) =>
        Kind == LabelKind.Value && rows.All(row => row.Label >= 0)
            ? new Targets(Kind, ScoreCount, Centre: 0, Scale: Centre)
            {
                IsExponential = true,
                HighestScore = (float)Math.Log(LargestPredictionRatio * rows.Max(row => row.Label) / Centre),
                LossWeight = (float)Math.Pow(Centre / Scale, 2),
            }
            : null;

    /// <summary>The scores that predict the mean, or the classes' frequencies with half a row added to each.</summary>
    public float[] ConstantScores(LabelledRow[] rows)
    {
        if (Kind == LabelKind.Value)
            return [0];

        double meanWeight = rows.Average(row => (double)row.Weight);
        double[] counts = [.. Enumerable.Repeat(0.5, Math.Max(ScoreCount, 2))];
        foreach (LabelledRow row in rows)
            counts[(int)row.Label] += row.Weight / meanWeight;
        return Kind == LabelKind.Binary
            ? [(float)Math.Log(counts[1] / counts[0])]
            : Array.ConvertAll(counts, count => (float)Math.Log(count));
    }

    /// <summary>The loss's second derivative in a score, given what that score predicts.</summary>
    [MethodImpl(Simd.Inline)]
    public float Curvature(float predicted) =>
        Kind != LabelKind.Value ? predicted * (1 - predicted)
        : IsExponential ? predicted
        : 1;

    /// <summary>Turns scores into what <see cref="Wanted"/> gives, in place.</summary>
    /// <param name="scores">A row for each score, and a column for each row of data.</param>
    /// <param name="totals">Scratch space for one such row.</param>
    [MethodImpl(Simd.Hot)]
    public void ToPredictions(RowMatrix scores, Span<float> totals)
    {
        // A lower score has a probability of zero in effect, and its exponential would be a slow denormal.
        const float LowestScore = -30;
        Span<float> all = scores.PaddedRows(0, ScoreCount);
        if (IsExponential)
        {
            TensorPrimitives.Min(all, HighestScore, all);
            TensorPrimitives.Max(all, LowestScore, all);
            TensorPrimitives.Exp(all, all);
        }

        if (Kind == LabelKind.Binary)
        {
            TensorPrimitives.Max(all, LowestScore, all);
            TensorPrimitives.Min(all, -LowestScore, all);
            TensorPrimitives.Sigmoid(all, all);
        }

        if (Kind != LabelKind.Multiclass)
            return;

        scores.Row(0).CopyTo(totals);
        for (int score = 1; score < ScoreCount; score++)
            TensorPrimitives.Max(totals, scores.Row(score), totals);
        for (int score = 0; score < ScoreCount; score++)
            Vectors.AddScaled<float>(totals, -1, scores.Row(score));

        TensorPrimitives.Max(all, LowestScore, all);
        TensorPrimitives.Exp(all, all);
        totals.Clear();
        for (int score = 0; score < ScoreCount; score++)
            Vectors.AddScaled<float>(scores.Row(score), 1, totals);
        for (int score = 0; score < ScoreCount; score++)
            TensorPrimitives.Divide(scores.Row(score), totals, scores.Row(score));
    }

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

    /// <summary>Turns one row's scores into probabilities or a value, in place.</summary>
    public void ToPredictions(Span<float> scores)
    {
        if (Kind == LabelKind.Value)
            scores[0] = ToValue(scores[0]);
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
