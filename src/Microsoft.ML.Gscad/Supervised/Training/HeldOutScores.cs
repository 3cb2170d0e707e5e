using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>The scores of rows that a network was not trained on.</summary>
internal sealed class HeldOutScores(Targets targets, IEnumerable<HeldOutScores.Row> rows)
{
    /// <summary>The logarithm of the temperature is pulled toward zero with this weight, since a few separable rows would drive it without end.</summary>
    private const double TemperaturePrior = 4;
    private const double LargestLogTemperature = 1.5;
    private const int TemperatureSteps = 12;

    private readonly Row[] _rows = [.. rows];

    /// <summary>The weighted squared error of each row's predictions. For a classifier, that is the Brier score, which no single row can dominate.</summary>
    public double[] Errors => field ??= Array.ConvertAll(_rows, row => row.Weight * SquaredError(row));

    public double Error => Errors.Sum();

    public static HeldOutScores Join(Targets targets, IEnumerable<HeldOutScores> parts) =>
        new(targets, parts.SelectMany(part => part._rows));

    /// <summary>The standard error of the difference from another model's error on the same rows.</summary>
    public double StandardErrorAgainst(HeldOutScores other) =>
        _rows.Length > 1
            ? Errors.Zip(other.Errors, (ours, theirs) => ours - theirs).StandardDeviation() * Math.Sqrt(_rows.Length)
            : 0;

    /// <summary>The factor on a classifier's scores that calibrates its probabilities (Guo et al. 2017).</summary>
    public double CalibratingFactor()
    {
        if (targets.Kind == LabelKind.Value)
            return 1;

        double Cost(double logFactor) =>
            _rows.Sum(row => row.Weight * LogLoss(row, (float)Math.Exp(logFactor)))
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

    private double SquaredError(Row row)
    {
        float[] predicted = [.. row.Scores];
        targets.ToPredictions(predicted);
        return Math.Pow(TensorPrimitives.Distance(predicted, row.Wanted), 2);
    }

    private double LogLoss(Row row, float factor)
    {
        // A binary score is the second class's, against zero for the first.
        bool isBinary = targets.Kind == LabelKind.Binary;
        double highest = factor * Math.Max(row.Scores.Max(), isBinary ? 0 : float.MinValue);
        double total = isBinary ? Math.Exp(-highest) : 0;
        foreach (float score in row.Scores)
            total += Math.Exp(factor * score - highest);
        return highest + Math.Log(total) - factor * Vectors.Dot<float>(row.Scores, row.Wanted);
    }

    internal sealed record Row(float[] Scores, float[] Wanted, float Weight);
}
