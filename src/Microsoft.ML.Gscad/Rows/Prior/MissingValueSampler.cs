using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>
/// Completes a sample by stochastic EM: each missing value is drawn from the Gaussian of the last completion. A best guess would
/// carry no noise, and so hide the noise floor; a draw looks like data.
/// </summary>
internal static class MissingValueSampler
{
    /// <summary>Drawn values are as uncertain as the noise floor. Below this fraction of an entry's variance, they hide little structure.</summary>
    public const double GoodNoiseFloor = 0.2;

    /// <summary>The more is missing, the more each iteration owes to the last one's draws, and the more iterations it takes.</summary>
    private const double IterationsPerMissingFraction = 80;
    private const int FewestIterations = 3;
    private const int MostIterations = 30;

    /// <summary>A large sample stops early, once its noise floor is expected to fall by less than this fraction in all.</summary>
    private const double NegligibleFall = 0.1;

    /// <summary>Its components are less exact in each iteration, so a large sample that has not converged may take this many times as many.</summary>
    private const int LargeSampleAllowance = 2;

    /// <summary>Returns the rows themselves if they have no missing values.</summary>
    /// <param name="rows">About their mean, with NaN where they are missing.</param>
    /// <param name="seed">For the draws.</param>
    /// <param name="workers">The threads.</param>
    public static RowMatrix Complete(RowMatrix rows, int seed, Workers workers)
    {
        double missingFraction = MissingFraction(rows);
        if (missingFraction == 0)
            return rows;
        RowMatrix completed = DrawFromColumns(rows, new SeededRandom(seed));
        int iterations = Math.Min(
            FewestIterations + (int)(IterationsPerMissingFraction * missingFraction),
            MostIterations
        );
        bool isLarge = !PrincipalComponents.IsSmall(rows);
        iterations *= isLarge ? LargeSampleAllowance : 1;
        List<double> noiseFloors = [];

        for (int iteration = 0; iteration < iterations; iteration++)
        {
            float[] mean = CentredSample.RemoveMean(completed);
            GaussianPrior prior = Spectrum.Of(completed, workers, refiningSteps: 1).ToPrior(mean, unit: 1);
            completed = Draw(rows, prior, mean, (long)SeededRandom.At(seed, iteration), workers);

            // Only a large sample has a noise floor that is steady enough to show convergence.
            noiseFloors.Add(prior.NoiseFloor);
            if (isLarge && HasConverged(noiseFloors))
                break;
        }

        return completed;
    }

    /// <summary>One completion, from a prior whose mean lies at <paramref name="mean"/> in the rows' units.</summary>
    public static RowMatrix Draw(RowMatrix rows, GaussianPrior prior, float[] mean, long seed, Workers workers)
    {
        RowMatrix completed = rows.Copy();
        if (MissingFraction(rows) > 0)
            workers.ForEach(rows.Rows, () => new Scratch(prior), DrawRow);
        return completed;

        void DrawRow(int index, Scratch scratch)
        {
            Span<float> row = completed.Row(index);
            if (!TensorPrimitives.IsNaNAny<float>(row))
                return;
            var random = new SeededRandom(seed + index);
            TensorPrimitives.Subtract(row, mean, scratch.Centred);
            scratch.Fitter.Fit(scratch.Centred, relativeEnergy: 1, prior.NoiseFloor, scratch.Scores, random);
            prior.Directions.Combine(scratch.Scores, scratch.Fit);
            for (int entry = 0; entry < row.Length; entry++)
            {
                if (float.IsNaN(row[entry]))
                    row[entry] = (float)(
                        mean[entry] + scratch.Fit[entry] + Math.Sqrt(prior.NoiseFloor) * random.NextGaussian()
                    );
            }
        }
    }

    /// <summary>EM converges geometrically, so the last two falls predict the rest. A high noise floor may fall slowly at first, and faster later.</summary>
    private static bool HasConverged(List<double> noiseFloors)
    {
        if (noiseFloors is not [.., double first, double second, double last] || last > GoodNoiseFloor)
            return false;
        double rate = (second - last) / (first - second);
        return rate < 1 && (second - last) * rate / (1 - rate) < NegligibleFall * last;
    }

    private static double MissingFraction(RowMatrix rows)
    {
        double missing = 0;
        for (int row = 0; row < rows.Rows; row++)
            missing += rows.Row(row).Count(float.NaN);
        return missing / rows.Rows / rows.Columns;
    }

    /// <summary>The start: each missing value gets its column's value in another row, or the mean if a few tries find none.</summary>
    private static RowMatrix DrawFromColumns(RowMatrix rows, SeededRandom random)
    {
        const int Tries = 8;
        RowMatrix completed = rows.Copy();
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

    private sealed class Scratch(GaussianPrior prior)
    {
        public IncompleteRowFit Fitter { get; } = new(prior);

        public float[] Scores { get; } = new float[prior.Rank];

        public float[] Centred { get; } = new float[prior.Mean.Length];

        public float[] Fit { get; } = new float[Simd.Pad(prior.Mean.Length)];
    }
}
