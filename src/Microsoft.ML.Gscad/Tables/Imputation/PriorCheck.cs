using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>Tries the Gaussian prior of a wide table on values that it was not fitted to. With few rows it finds patterns in chance.</summary>
internal static class PriorCheck
{
    public static float[] ConfirmedWeights(TrainingData data, int seed)
    {
        int[] allRows = [.. Enumerable.Range(0, data.Sample.Count)];
        var columns = StandardisedColumns.Of(data.Sample, allRows, [.. Enumerable.Range(0, data.SignalLength)]);
        var heldOut = new HeldOutValues(columns.Rows, seed);
        LearningProblem problem = data.Problem(new GscadLearningOptions { Seed = seed }, Preprocessing.None);

        double[] estimates = new double[heldOut.Cells.Length];
        float[] estimate = new float[data.SignalLength];
        foreach (IGrouping<int, int[]> fold in heldOut.Rows.GroupBy(cells => heldOut.Cells[cells[0]].Fold))
        {
            RowMatrix rows = heldOut.Folds[fold.Key];
            if (
                PriorFit.Of(problem, new TrainingSample(rows.ToArray(), rows.Columns, data.Workers)) is not PriorFit fit
            )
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

        return heldOut.ConfirmedWeights(estimates);
    }
}
