using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>
/// Measures how much weight the atoms' estimate a deserves against the background's b. The error of b + w·(a − b) is a
/// parabola in w, so a few sums over the sample give its lowest point.
/// </summary>
internal sealed class AtomShares(LearningProblem problem, TrainingSample sample, SparseDictionary dictionary)
{
    /// <summary>The rows that a measurement reads hold about this many entries, within the bounds that follow.</summary>
    private const int EntriesForNoise = 1 << 17;
    private const int EntriesForGaps = 1 << 14;
    private const int FewestRows = 32;
    private const int MostRows = 2048;

    private const double HiddenShare = 0.2;

    /// <summary>Past this share, the background could add less than the error of the measurement would lose.</summary>
    private const double TrulySparseShare = 0.7;

    /// <summary>In units of the noise. It is large enough to make OMP change its atoms, which is part of what it learns of the noise.</summary>
    private const double NudgeSize = 0.25;

    /// <summary>
    /// Atoms beyond the rows' rank also chose their users, as clusters do, which fits up to this much more noise for each of
    /// their values. Measured on Gaussian rows, where atoms deserve no weight.
    /// </summary>
    private const double SurplusFreedom = 4;

    private readonly int _length = problem.SignalLength;

    /// <summary>The denoiser with its two shares measured.</summary>
    public Denoiser Measure(Denoiser denoiser)
    {
        Denoiser withGapShare = denoiser with { GapAtomShare = ForGaps(denoiser) };
        double measured = ForNoise(withGapShare);
        double share = measured > TrulySparseShare ? 1 : measured;

        // With few rows, the background has learned the hidden entries too, and looks better at filling than it is.
        return denoiser with
        {
            AtomShare = share,
            GapAtomShare = Math.Max(withGapShare.GapAtomShare, share),
        };
    }

    private static double Share(double pull, double squaredDistance) =>
        double.IsFinite(pull / squaredDistance) ? Math.Clamp(pull / squaredDistance, 0, 1) : 0;

    /// <summary>Hides some entries, and sees which estimate predicts them.</summary>
    private double ForGaps(Denoiser denoiser)
    {
        float[] units = denoiser.Background.EntryUnits(problem.Preprocessing);
        Sums sums = SumOverRows(denoiser, EntriesForGaps, (signal, estimator, random) =>
        {
            float[] holed = Array.ConvertAll(signal, value => random.NextDouble() < HiddenShare ? float.NaN : value);
            if (Array.TrueForAll(holed, float.IsNaN))
                return default;
            estimator.Fill(holed);
            Sums row = default;
            for (int entry = 0; entry < _length; entry++)
            {
                if (float.IsNaN(holed[entry]) && !float.IsNaN(signal[entry]))
                    row += Sums.Of(signal, estimator, entry, units[entry]);
            }

            return row;
        });
        return Share(sums.Pull, sums.SquaredDistance);
    }

    /// <summary>
    /// Stein's unbiased risk estimate. An estimate that follows the noise looks closer to the row than it is to the
    /// truth, by σ² for each degree of freedom; those are counted by nudging the row (Ramani et al. 2008).
    /// </summary>
    private double ForNoise(Denoiser denoiser)
    {
        Background background = denoiser.Background;
        float[] units = background.EntryUnits(problem.Preprocessing);
        double noiseVariance = background.RemovedShare * background.NoiseVariance;
        double learnedFreedom = LearnedFreedomPerRow(background);
        double nudgeSize = NudgeSize * Math.Sqrt(noiseVariance);
        Sums sums = SumOverRows(denoiser, EntriesForNoise, (signal, estimator, random) =>
        {
            int[] observed = [.. Enumerable.Range(0, _length).Where(entry => !float.IsNaN(signal[entry]))];
            double[] nudge = Array.ConvertAll(signal, _ => random.NextGaussian());
            double DifferenceAlongNudge() =>
                observed.Sum(entry => nudge[entry] * Difference(estimator, entry) / units[entry]);

            float[] unused = new float[_length];
            estimator.Denoise(signal, unused);
            Sums row = observed.Aggregate(default(Sums), (sum, entry) =>
                sum + Sums.Of(signal, estimator, entry, units[entry])
            );
            double before = DifferenceAlongNudge();

            float[] nudged =
            [
                .. signal.Select((value, entry) => (float)(value + nudgeSize * nudge[entry] * units[entry])),
            ];
            estimator.Denoise(nudged, unused);
            double extraFreedom = nudgeSize > 0 ? (DifferenceAlongNudge() - before) / nudgeSize : 0;
            return row with { Pull = row.Pull - noiseVariance * (extraFreedom + learnedFreedom) };
        });
        return Share(sums.Pull, sums.SquaredDistance);
    }

    /// <summary>Both estimates were learned from these rows. This is how many more values the atoms took from each.</summary>
    private double LearnedFreedomPerRow(Background background)
    {
        double surplusShare = Math.Max(1 - (double)background.Rank / dictionary.AtomCount, 0);
        double atomValues =
            (dictionary.Values.Length - dictionary.Values.Count(0f))
            * (1 + SurplusFreedom * surplusShare * surplusShare);
        double keptDirections = background
            .TrustedVariances()
            .Sum(variance => variance / (variance + background.Plateau));
        double backgroundValues = background.RemovedShare * keptDirections * (_length - background.Rank);
        return (atomValues - backgroundValues) / background.RowCount;
    }

    private static double Difference(SignalDenoiser estimator, int entry) =>
        (double)estimator.FromAtoms[entry] - estimator.FromBackground[entry];

    private Sums SumOverRows(Denoiser denoiser, int entries, Func<float[], SignalDenoiser, SeededRandom, Sums> measure)
    {
        int wanted = Math.Clamp(entries / _length, FewestRows, MostRows);
        int[] rows = [.. sample.OrdinaryRows(problem.Preprocessing).Take(wanted)];
        var rowSums = new Sums[rows.Length];
        problem.Workers.ForEach(
            rows.Length,
            () => new SignalDenoiser(dictionary, problem.Preprocessing, denoiser),
            (index, estimator) =>
            {
                var random = new SeededRandom((long)SeededRandom.At(problem.Options.Seed ?? 0, index));
                rowSums[index] = measure(sample.Row(rows[index]).ToArray(), estimator, random);
            }
        );
        return rowSums.Aggregate((left, right) => left + right);
    }

    /// <param name="Pull">Σ (y − b)(a − b).</param>
    /// <param name="SquaredDistance">Σ (a − b)².</param>
    private readonly record struct Sums(double Pull, double SquaredDistance)
    {
        public static Sums operator +(Sums left, Sums right) =>
            new(left.Pull + right.Pull, left.SquaredDistance + right.SquaredDistance);

        public static Sums Of(float[] signal, SignalDenoiser estimator, int entry, double unit)
        {
            double residual = ((double)signal[entry] - estimator.FromBackground[entry]) / unit;
            double difference = Difference(estimator, entry) / unit;
            return new Sums(residual * difference, difference * difference);
        }
    }
}
