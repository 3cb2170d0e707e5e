using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>
/// Measures how much weight the atoms' estimate a deserves against the prior's b. The error of b + w·(a − b) is a
/// parabola in w, so a few sums over the sample give its lowest point.
/// </summary>
internal sealed class AtomWeights(LearningProblem problem, TrainingSample sample, SparseDictionary dictionary)
{
    /// <summary>The rows that a measurement reads hold about this many entries, within the bounds that follow.</summary>
    private const int EntriesForNoise = 1 << 17;
    private const int EntriesForImputation = 1 << 14;
    private const int FewestRows = 32;
    private const int MostRows = 2048;

    private const double HiddenFraction = 0.2;

    /// <summary>Past this weight, the prior could add less than the error of the measurement would lose.</summary>
    private const double TrulySparseWeight = 0.7;

    /// <summary>In units of the noise. It is large enough to make OMP change its atoms, which is part of what it learns of the noise.</summary>
    private const double NudgeSize = 0.25;

    /// <summary>
    /// Atoms beyond the rows' rank also chose their rows, as clusters do, which fits up to this much more noise for each of
    /// their values. Measured on Gaussian rows, where atoms deserve no weight.
    /// </summary>
    private const double SurplusFreedom = 4;

    private readonly int _length = problem.SignalLength;

    /// <summary>The denoiser with its two atom weights measured.</summary>
    public Denoiser Measure(Denoiser denoiser)
    {
        Denoiser withImputationWeight = denoiser with { ImputationAtomWeight = ForImputation(denoiser) };
        double measured = ForNoise(withImputationWeight);
        double weight = measured > TrulySparseWeight ? 1 : measured;

        // With few rows, the prior has learned the hidden entries too, and looks better at imputing than it is.
        return denoiser with
        {
            AtomWeight = weight,
            ImputationAtomWeight = Math.Max(withImputationWeight.ImputationAtomWeight, weight),
        };
    }

    private static double BestWeight(double pull, double squaredDistance) =>
        double.IsFinite(pull / squaredDistance) ? Math.Clamp(pull / squaredDistance, 0, 1) : 0;

    /// <summary>Hides some entries, and sees which estimate predicts them.</summary>
    private double ForImputation(Denoiser denoiser)
    {
        float[] units = denoiser.Prior.EntryUnits(problem.Preprocessing);
        Sums sums = SumOverRows(denoiser, EntriesForImputation, (signal, estimator, random) =>
        {
            float[] holed = Array.ConvertAll(signal, value => random.NextDouble() < HiddenFraction ? float.NaN : value);
            if (Array.TrueForAll(holed, float.IsNaN))
                return default;
            estimator.Impute(holed);
            Sums row = default;
            for (int entry = 0; entry < _length; entry++)
            {
                if (float.IsNaN(holed[entry]) && !float.IsNaN(signal[entry]))
                    row += Sums.Of(signal, estimator, entry, units[entry]);
            }

            return row;
        });
        return BestWeight(sums.Pull, sums.SquaredDistance);
    }

    /// <summary>
    /// Stein's unbiased risk estimate. An estimate that follows the noise looks closer to the row than it is to the
    /// truth, by σ² for each degree of freedom; those are counted by nudging the row (Ramani et al. 2008).
    /// </summary>
    private double ForNoise(Denoiser denoiser)
    {
        GaussianPrior prior = denoiser.Prior;
        float[] units = prior.EntryUnits(problem.Preprocessing);
        double noiseVariance = prior.RemovedFraction * prior.NoiseVariance;
        double learnedFreedom = LearnedFreedomPerRow(prior);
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
        return BestWeight(sums.Pull, sums.SquaredDistance);
    }

    /// <summary>Both estimates were learned from these rows. This is how many more values the atoms took from each.</summary>
    private double LearnedFreedomPerRow(GaussianPrior prior)
    {
        double surplusFraction = Math.Max(1 - (double)prior.Rank / dictionary.AtomCount, 0);
        double atomValues =
            (dictionary.Values.Length - dictionary.Values.Count(0f))
            * (1 + SurplusFreedom * surplusFraction * surplusFraction);
        double keptDirections = prior.TrustedVariances().Sum(variance => variance / (variance + prior.NoiseFloor));
        double priorValues = prior.RemovedFraction * keptDirections * (_length - prior.Rank);
        return (atomValues - priorValues) / prior.RowCount;
    }

    private static double Difference(SignalDenoiser estimator, int entry) =>
        (double)estimator.FromAtoms[entry] - estimator.FromPrior[entry];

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
            double residual = ((double)signal[entry] - estimator.FromPrior[entry]) / unit;
            double difference = Difference(estimator, entry) / unit;
            return new Sums(residual * difference, difference * difference);
        }
    }
}
