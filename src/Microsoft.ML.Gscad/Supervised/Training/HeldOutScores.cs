using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>The scores of rows that a model was not trained on.</summary>
/// <param name="Targets">What is predicted.</param>
/// <param name="Rows">The rows.</param>
/// <param name="Scores">Row after row, before any exponential or softmax.</param>
internal sealed record HeldOutScores(Targets Targets, LabelledRow[] Rows, float[] Scores)
{
    /// <summary>The logarithm of the temperature is pulled toward zero with this weight, since a few separable rows would drive it without end.</summary>
    private const double TemperaturePrior = 4;
    private const double LargestLogTemperature = 1.5;
    private const int TemperatureSteps = 12;

    /// <summary>A gain of less than this fraction of the error is not worth a larger model.</summary>
    private const double NegligibleFraction = 0.005;

    // Nor is a gain of less than these fractions of the error of a constant.
    private const double NegligibleForValues = 1e-6;
    private const double NegligibleForClasses = 1e-3;

    /// <summary>The weighted squared error of each row's predictions. For a classifier, that is the Brier score, which no single row can dominate.</summary>
    private double[] Errors => field ??= SquaredErrors();

    /// <summary>Infinite if a score is not a number.</summary>
    public double Error => TensorPrimitives.Sum<double>(Errors) is double sum and >= 0 ? sum : double.PositiveInfinity;

    /// <summary>For counts, the Poisson loss up to a constant, which tells close models apart with fewer rows. Otherwise the error.</summary>
    public double Loss =>
        Targets.IsExponential
            ? Rows.Zip(Scores, (row, score) =>
                    row.Weight * ((double)Targets.ToValue(score) - row.Label * Math.Min(score, Targets.HighestScore))
                )
                .Sum()
            : Error;

    public static HeldOutScores Of(SupervisedModel model, LabelledRow[] rows) =>
        new(model.Targets, rows, SupervisedScorer.RawScores(model, rows));

    public static HeldOutScores Join(IEnumerable<HeldOutScores> parts) =>
        new(
            parts.First().Targets,
            [.. parts.SelectMany(part => part.Rows)],
            [.. parts.SelectMany(part => part.Scores)]
        );

    /// <summary>The scores of a weighted sum of this model and another with the same targets.</summary>
    public HeldOutScores Toward(HeldOutScores other, float fraction) =>
        new(Targets, Rows, [.. Scores.Zip(other.Scores, (own, theirs) => float.Lerp(own, theirs, fraction))]);

    /// <summary>Whether the error is below another model's on the same rows by enough to matter, and by so many standard errors.</summary>
    public bool Beats(HeldOutScores other, double standardErrors)
    {
        double deviation = Errors.Zip(other.Errors, (ours, theirs) => ours - theirs).StandardDeviation();
        double byChance = double.IsFinite(deviation) ? standardErrors * deviation * Math.Sqrt(Rows.Length) : 0;
        return other.Error - Error > Math.Max(byChance, NegligibleFraction * Error + NegligibleError());
    }

    /// <summary>The factor on a classifier's scores that calibrates its probabilities (Guo et al. 2017).</summary>
    public double CalibratingFactor()
    {
        if (Targets.Kind == LabelKind.Value)
            return 1;

        double meanWeight = Rows.Average(row => (double)row.Weight);
        double Cost(double logFactor) =>
            Enumerable
                .Range(0, Rows.Length)
                .Sum(row => Rows[row].Weight / meanWeight * LogLoss(row, (float)Math.Exp(logFactor)))
            + TemperaturePrior * logFactor * logFactor;
        (double low, double high) = (-LargestLogTemperature, LargestLogTemperature);
        for (int step = 0; step < TemperatureSteps; step++)
        {
            // Bisection on the sign of the slope.
            double middle = (low + high) / 2;
            double nudge = (high - low) / 100;
            (low, high) = Cost(middle - nudge) < Cost(middle + nudge) ? (low, middle) : (middle, high);
        }

        return Math.Exp((low + high) / 2);
    }

    [MethodImpl(Simd.Hot)]
    private double[] SquaredErrors()
    {
        double[] errors = new double[Rows.Length];
        float[] predicted = new float[Targets.ScoreCount];
        for (int row = 0; row < Rows.Length; row++)
        {
            ScoresOf(row).CopyTo(predicted);
            Targets.ToPredictions(predicted);
            predicted[Targets.Kind == LabelKind.Multiclass ? (int)Rows[row].Label : 0] -=
                Targets.Kind == LabelKind.Multiclass ? 1 : Rows[row].Label;
            foreach (double difference in predicted)
                errors[row] += Rows[row].Weight * difference * difference;
        }

        return errors;
    }

    private double NegligibleError()
    {
        double total = Rows.Sum(row => (double)row.Weight);
        if (Targets.Kind == LabelKind.Value)
            return NegligibleForValues * total * Rows.Select(row => (double)row.Label).PopulationVariance();

        double agreement = Rows.GroupBy(row => row.Label)
            .Sum(label => Math.Pow(label.Sum(row => (double)row.Weight), 2));
        return NegligibleForClasses * (total - agreement / total);
    }

    private ReadOnlySpan<float> ScoresOf(int row) => Scores.AsSpan(row * Targets.ScoreCount, Targets.ScoreCount);

    [MethodImpl(Simd.Hot)]
    private double LogLoss(int row, float factor)
    {
        // A binary score is the second class's, against zero for the first.
        ReadOnlySpan<float> scores = Targets.Kind == LabelKind.Binary ? [0, Scores[row]] : ScoresOf(row);
        float highest = TensorPrimitives.Max(scores);
        double total = 0;
        foreach (float score in scores)
            total += MathF.Exp(factor * (score - highest));
        return Math.Log(total) + factor * (highest - scores[(int)Rows[row].Label]);
    }
}
