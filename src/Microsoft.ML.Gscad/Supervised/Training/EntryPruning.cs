namespace Microsoft.ML.Gscad.Supervised;

/// <summary>
/// Zeroes the entries that the penalty left small but not zero. Removing an entry costs about half its square times the loss's
/// curvature in it, in nats (LeCun, Denker and Solla 1990).
/// </summary>
internal static class EntryPruning
{
    /// <summary>The curvature of a classifier's loss vanishes in rows that it is sure of, although a removal could change that.</summary>
    private const float LeastCurvature = 0.01f;

    private const float LeastNoiseVariance = 1e-4f;

    /// <summary>A column as a whole must be worth this many times the cut, since one of many useless columns will seem useful by chance.</summary>
    private const double CutsPerColumn = 6;

    private const int MostBatches = 64;

    public static void Apply(Network network, Batches batches, BatchPass pass, double cut)
    {
        RowMatrix costs = RemovalCosts(network, batches, pass);
        for (int column = 0; column < costs.Columns; column++)
        {
            double surplus = 0;
            for (int unit = 0; unit < costs.Rows; unit++)
                surplus += Math.Max(costs.Row(unit)[column] - cut, 0);

            for (int unit = 0; unit < costs.Rows; unit++)
            {
                if (costs.Row(unit)[column] < cut || surplus < CutsPerColumn * cut)
                    network.Entries.Row(unit)[column] = 0;
            }
        }
    }

    private static RowMatrix RemovalCosts(Network network, Batches batches, BatchPass pass)
    {
        var costs = new RowMatrix(network.UnitCount, network.Entries.Columns);
        var ofBatch = new RowMatrix(costs.Rows, costs.Columns);
        RowMatrix squaredOutputs = Squared(network.Outputs);
        int[] measured = [.. batches.All.Take(MostBatches)];
        double squaredError = 0;
        double totalWeight = 0;
        foreach (int index in measured)
        {
            Batch batch = pass.Forward(network, index);
            pass.Predict();
            squaredError += WriteCurvatures(batches.Targets, batch, pass);
            totalWeight += batch.TotalWeight;

            pass.Slopes.SetProduct(
                (network.ScoreCount, network.AtomCount),
                squaredOutputs,
                pass.Slopes,
                (0, network.ScoreCount),
                transposeLeft: true
            );
            for (int unit = network.ScoreCount; unit < network.UnitCount; unit++)
                pass.KeepActiveRows(unit);
            ofBatch.SetProduct((0, costs.Rows), pass.Slopes, Squared(batch.Rows), (0, batches.Width));
            Vectors.AddScaled<float>(ofBatch.PaddedRows(0, costs.Rows), 1, costs.PaddedRows(0, costs.Rows));
        }

        // A squared error is in nats once it is divided by the variance of the noise.
        double noiseVariance =
            batches.Targets.Kind == LabelKind.Value ? Math.Max(squaredError / totalWeight, LeastNoiseVariance) : 1;
        Span<float> all = costs.PaddedRows(0, costs.Rows);
        TensorPrimitives.Multiply(all, Squared(network.Entries).PaddedRows(0, costs.Rows), all);
        TensorPrimitives.Multiply(all, (float)(batches.Count / (2 * noiseVariance * measured.Length)), all);
        return costs;
    }

    /// <summary>Leaves the loss's second derivative in each score in the pass's slopes, and returns the weighted squared error over it.</summary>
    private static double WriteCurvatures(Targets targets, Batch batch, BatchPass pass)
    {
        double squaredError = 0;
        for (int score = 0; score < targets.ScoreCount; score++)
        {
            for (int row = 0; row < batch.Weights.Length; row++)
            {
                float predicted = pass.Scores.Row(score)[row];
                float curvature = Math.Max(targets.Curvature(predicted), LeastCurvature);
                pass.Slopes.Row(score)[row] = batch.Weights[row] * curvature;
                squaredError += batch.Weights[row] * Math.Pow(predicted - batch.Wanted.Row(score)[row], 2) / curvature;
            }
        }

        return squaredError;
    }

    private static RowMatrix Squared(RowMatrix matrix)
    {
        RowMatrix squared = matrix.Copy();
        Span<float> values = squared.PaddedRows(0, matrix.Rows);
        TensorPrimitives.Multiply(values, values, values);
        return squared;
    }
}
