using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>Learns the Gaussian mixtures that impute a table, each column's scale, and the exact relations between the columns.</summary>
internal static class MixtureLearner
{
    /// <summary>A logarithm must make a Gaussian describe a column better by this many nats a value, and by a few in all.</summary>
    private const double LeastGainPerValue = 0.25;

    private const double LeastGain = 5;

    /// <summary>More zeros are a cluster of their own, not the lower tail of amounts.</summary>
    private const double MostZeroFraction = 0.05;

    /// <summary>The model's own prior is fitted to other scales than the one that is tried, so it must win by a margin.</summary>
    private const double ClearlyLowerError = 0.8;

    /// <summary>The model, each column's mean without the gross outliers, and each column's weight. The model is null if the Gaussian prior imputes better.</summary>
    public static (MixtureModel? Model, float[] Means, float[] Weights) Learn(TrainingSample rows, int seed)
    {
        int[] columns = [.. Enumerable.Range(0, rows.SignalLength)];
        float[] floors = Array.ConvertAll(columns, column => LogarithmFloor(rows.Column(column)));
        float[] values = rows.Signals.ToArray();
        for (int i = 0; i < values.Length; i++)
            values[i] = (float)ImputedColumn.OnScale(values[i], floors[i % floors.Length]);

        var onScale = new TrainingSample(values, rows.SignalLength, rows.Workers);
        int[] ordinary = onScale.OrdinaryRows(
            Preprocessing.None with
            {
                Scales = new ColumnDeviations(onScale).Divisors,
            }
        );
        var standardised = StandardisedColumns.Of(onScale, ordinary, columns);
        var raw = StandardisedColumns.Of(rows, ordinary, columns);
        var heldOut = new HeldOutValues(standardised.Rows, seed);
        (GaussianMixture[] mixtures, double[] estimates) = new MixtureEnsemble(
            standardised.Rows,
            heldOut,
            rows.Workers
        ).Fit();
        if (columns.Length >= SharedUnit.FewestColumns && floors.Max() == 0)
        {
            // Smooth rows, such as windows of a series, lie in few directions, which the prior finds better than a full covariance.
            double[] byPrior = PriorCheck.Estimates(heldOut, seed, rows.Workers);
            if (heldOut.SquaredError(byPrior) < ClearlyLowerError * heldOut.SquaredError(estimates))
                return (null, raw.Means, heldOut.ConfirmedWeights(byPrior));
        }

        ImputedColumn Column(int column) =>
            new(standardised.Means[column], (float)standardised.Deviations[column]) { LogarithmFloor = floors[column] };
        var model = new MixtureModel(Array.ConvertAll(columns, Column), mixtures)
        {
            Relations = RelationSearch.Find(raw, rows.Workers),
        };
        return (model, raw.Means, heldOut.ConfirmedWeights(estimates));
    }

    /// <summary>The least positive value of a column that is log-normal rather than normal, and zero for any other.</summary>
    private static float LogarithmFloor(float[] values)
    {
        double[] positive = [.. values.Where(value => value > 0).Select(value => (double)value)];
        if (
            values.Any(value => value < 0)
            || positive.Length <= (1 - MostZeroFraction) * values.Length
            || !positive.Distinct().Skip(2).Any()
        )
            return 0;

        double[] logarithms = Array.ConvertAll(positive, Math.Log);
        double gain =
            Math.Log(TensorPrimitives.StdDev<double>(positive) / TensorPrimitives.StdDev<double>(logarithms))
            - logarithms.Average();
        return gain > LeastGainPerValue + LeastGain / positive.Length ? (float)positive.Min() : 0;
    }
}
