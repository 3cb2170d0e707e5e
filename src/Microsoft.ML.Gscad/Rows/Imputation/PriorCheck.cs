using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>Tries a Gaussian prior on values that it was not fitted to.</summary>
internal static class PriorCheck
{
    /// <summary>With few rows, the prior of a wide table finds patterns in chance.</summary>
    public static float[] ConfirmedWeights(TrainingSample sample, int seed)
    {
        int[] allRows = [.. Enumerable.Range(0, sample.Count)];
        var columns = StandardisedColumns.Of(sample, allRows, [.. Enumerable.Range(0, sample.SignalLength)]);
        var heldOut = new HeldOutValues(columns.Rows, seed);
        return heldOut.ConfirmedWeights(Estimates(heldOut, seed, sample.Workers));
    }

    public static double[] Estimates(HeldOutValues heldOut, int seed, Workers workers)
    {
        int length = heldOut.RowsOfFolds[0].Columns;
        var problem = new LearningProblem(
            new GscadLearningOptions { Seed = seed },
            length,
            Preprocessing.None,
            Earlier: null,
            workers
        );
        double[] estimates = new double[heldOut.Cells.Length];
        float[] estimate = new float[length];
        foreach (IGrouping<int, int[]> fold in heldOut.Rows.GroupBy(cells => heldOut.Cells[cells[0]].Fold))
        {
            RowMatrix rows = heldOut.RowsOfFolds[fold.Key];
            if (PriorFit.Of(problem, new TrainingSample(rows.ToArray(), length, workers)) is not PriorFit fit)
                continue;

            var filter = new PriorFilter(
                fit.WithNoise(double.PositiveInfinity, residualIsEven: false).Prior,
                Preprocessing.None,
                batchRows: 1
            );
            foreach (int[] cells in fold)
            {
                filter.Estimate(rows.Row(heldOut.Cells[cells[0]].Row), estimate);
                foreach (int cell in cells)
                    estimates[cell] = estimate[heldOut.Cells[cell].Column];
            }
        }

        return estimates;
    }
}
