using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>Continues a prior on new rows, however few, as if its old rows were still there.</summary>
internal static class PriorUpdate
{
    /// <param name="earlier">The prior so far.</param>
    /// <param name="problem">The fit that continues it.</param>
    /// <param name="sample">The new rows.</param>
    /// <param name="residualNoise">The standard deviation that their codes leave, in preprocessed units.</param>
    public static GaussianPrior Continue(
        GaussianPrior earlier,
        LearningProblem problem,
        TrainingSample sample,
        double residualNoise
    )
    {
        var centred = CentredSample.Like(earlier, sample, problem.Preprocessing);
        int length = problem.SignalLength;
        RowMatrix rows = MissingValueSampler.Draw(
            centred.Rows,
            earlier,
            mean: new float[length],
            problem.Options.Seed ?? 0,
            problem.Workers
        );
        long rowCount = earlier.RowCount + rows.Rows;
        double newFraction = (double)rows.Rows / rowCount;
        float[] shift = CentredSample.RemoveMean(rows);

        RowMatrix pooled = WithEarlierRows(rows, earlier, shift, newFraction);
        PrincipalComponents components = PrincipalComponents.Leading(
            pooled,
            Spectrum.DirectionLimit(length),
            problem.Workers
        );

        // Only the new rows bring noise, and a direction must stand out of theirs.
        double edge = NoiseFloorEstimate.MarchenkoPasturEdge(earlier.NoiseFloor, rows.Rows, length);
        int standing = components.Energies.Count(energy => energy > edge);
        int rank = Math.Min(Math.Min(standing, components.Directions.Rows), length - 1);
        float[] variances =
        [
            .. components
                .Energies.Take(rank)
                .Select(energy => (float)((energy - rows.Rows * earlier.NoiseFloor) / rowCount)),
        ];

        double restEnergy = pooled.Energy() - components.Energies.Take(rank).Sum();
        double newNoiseFloor = restEnergy / rows.Rows / (length - rank);
        double noiseFloor = Math.Max(
            double.Lerp(earlier.NoiseFloor, newNoiseFloor, newFraction),
            Spectrum.LeastNoiseFloor
        );
        double newNoise = Math.Min(newNoiseFloor, Math.Pow(residualNoise / earlier.Unit, 2));
        double noise = problem.GivenNoise is double given
            ? Math.Pow(given / earlier.Unit, 2)
            : double.Lerp(earlier.NoiseVariance, Math.Max(newNoise, 0), newFraction);

        TensorPrimitives.Multiply(shift, (float)newFraction, shift);
        float[] mean = centred.ShiftedMean(shift, problem.Preprocessing);
        return new GaussianPrior(
            mean,
            earlier.Unit,
            components.Directions.FirstRows(rank),
            variances,
            Math.Max(noiseFloor, noise),
            rowCount
        )
        {
            NoiseVariance = noise,
            RemovedFraction = problem.GivenNoise is null ? earlier.RemovedFraction : 1,
        };
    }

    /// <summary>The new rows, a row with all the old energy of each direction, and one for the difference between the two means.</summary>
    private static RowMatrix WithEarlierRows(RowMatrix rows, GaussianPrior earlier, float[] shift, double newFraction)
    {
        var pooled = new RowMatrix(earlier.Rank + 1 + rows.Rows, rows.Columns);
        for (int i = 0; i < earlier.Rank; i++)
            TensorPrimitives.Multiply(
                earlier.Directions.Row(i),
                (float)Math.Sqrt(earlier.RowCount * (double)earlier.Variances[i]),
                pooled.Row(i)
            );
        TensorPrimitives.Multiply(shift, (float)Math.Sqrt(earlier.RowCount * newFraction), pooled.Row(earlier.Rank));
        for (int row = 0; row < rows.Rows; row++)
            rows.Row(row).CopyTo(pooled.Row(earlier.Rank + 1 + row));
        return pooled;
    }
}
