using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>
/// Completes a sample by stochastic EM: each gap is drawn from the Gaussian of the last completion. A best guess would
/// carry no noise, and so hide the plateau; a draw looks like data.
/// </summary>
internal static class GapDrawing
{
    /// <summary>The more is missing, the more each round owes to the last one's draws, and the more rounds it takes.</summary>
    private const double RoundsPerMissingShare = 80;
    private const int FewestRounds = 3;
    private const int MostRounds = 30;

    /// <summary>A large sample stops early, once an iteration lowers the noise floor by less than this fraction.</summary>
    private const double ConvergedFall = 0.1;

    /// <summary>Returns the rows themselves if they have no gaps.</summary>
    /// <param name="rows">About their mean, with NaN where they are missing.</param>
    /// <param name="seed">For the draws.</param>
    /// <param name="workers">The threads.</param>
    public static RowMatrix Complete(RowMatrix rows, int seed, Workers workers)
    {
        double missingShare = MissingShare(rows);
        if (missingShare == 0)
            return rows;
        RowMatrix completed = DrawFromColumns(rows, new SeededRandom(seed));
        int rounds = Math.Min(FewestRounds + (int)(RoundsPerMissingShare * missingShare), MostRounds);
        double lastPlateau = double.PositiveInfinity;
        for (int round = 0; round < rounds; round++)
        {
            float[] mean = CentredSample.RemoveMean(completed);
            Background background = new Spectrum(completed, workers, refiningSteps: 1).ToBackground(mean, unit: 1);
            completed = Draw(rows, background, mean, (long)SeededRandom.At(seed, round), workers);

            // Only a large sample has a noise floor that is steady enough to show convergence.
            if (!PrincipalComponents.IsSmall(rows) && background.Plateau > (1 - ConvergedFall) * lastPlateau)
                break;
            lastPlateau = background.Plateau;
        }

        return completed;
    }

    /// <summary>One completion, from a background whose mean lies at <paramref name="mean"/> in the rows' units.</summary>
    public static RowMatrix Draw(RowMatrix rows, Background background, float[] mean, long seed, Workers workers)
    {
        RowMatrix completed = rows.FirstRows(rows.Rows);
        if (MissingShare(rows) > 0)
            workers.ForEach(rows.Rows, () => new Scratch(background), DrawRow);
        return completed;

        void DrawRow(int index, Scratch scratch)
        {
            Span<float> row = completed.Row(index);
            if (!TensorPrimitives.IsNaNAny<float>(row))
                return;
            var random = new SeededRandom(seed + index);
            TensorPrimitives.Subtract(row, mean, scratch.Centred);
            scratch.Fitter.Fit(scratch.Centred, loudness: 1, background.Plateau, scratch.Scores, random);
            background.Directions.Combine(scratch.Scores, scratch.Fit);
            for (int entry = 0; entry < row.Length; entry++)
            {
                if (float.IsNaN(row[entry]))
                    row[entry] = (float)(
                        mean[entry] + scratch.Fit[entry] + Math.Sqrt(background.Plateau) * random.NextGaussian()
                    );
            }
        }
    }

    private static double MissingShare(RowMatrix rows)
    {
        double missing = 0;
        for (int row = 0; row < rows.Rows; row++)
            missing += rows.Row(row).Count(float.NaN);
        return missing / rows.Rows / rows.Columns;
    }

    /// <summary>The start: each gap gets its column's value in another row, or the mean if a few tries find none.</summary>
    private static RowMatrix DrawFromColumns(RowMatrix rows, SeededRandom random)
    {
        const int Tries = 8;
        RowMatrix completed = rows.FirstRows(rows.Rows);
        for (int row = 0; row < rows.Rows; row++)
        {
            Span<float> values = completed.Row(row);
            for (int entry = 0; entry < values.Length; entry++)
            {
                for (int attempt = 0; attempt < Tries && float.IsNaN(values[entry]); attempt++)
                    values[entry] = rows.Row(random.Next(rows.Rows))[entry];
            }

            values.Replace(float.NaN, 0);
        }

        return completed;
    }

    private sealed class Scratch(Background background)
    {
        public GappedRowFit Fitter { get; } = new(background);

        public float[] Scores { get; } = new float[background.Rank];

        public float[] Centred { get; } = new float[background.Mean.Length];

        public float[] Fit { get; } = new float[Simd.Pad(background.Mean.Length)];
    }
}
