using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>
/// Fits Gaussian mixtures of several sizes, whose average imputes better than any one of them. Some observed values are held
/// out at first, and decide each mixture's regularisation and its weight.
/// </summary>
internal sealed class MixtureEnsemble
{
    private const double HeldOutFraction = 0.1;
    private const int MostHeldOutRows = 1024;
    private const int RowsPerComponent = 25;

    /// <summary>Bounds the model's size: the components of one mixture hold at most this many covariances.</summary>
    private const int MostCovariances = 1 << 16;

    private const double FirstRidge = 0.05;
    private const int IterationsPerRidge = 3;
    private const int RidgeChoices = 2;
    private const int FinalIterations = 2;

    /// <summary>A mixture's weight falls with this power of its squared error, so that similar ones share evenly and a poor one drops out.</summary>
    private const double WeightPower = 4;

    private const double LeastWeight = 0.02;

    private static readonly int[] ComponentCounts = [1, 4, 16];
    private static readonly double[] Ridges = [0.4, 0.15, 0.05, 0.015, 3e-3, 3e-4, 1e-5];

    private readonly StandardisedColumns _all;
    private readonly StandardisedColumns _training;
    private readonly Workers _workers;

    public MixtureEnsemble(StandardisedColumns rows, int seed, Workers workers)
    {
        _all = rows;
        _workers = workers;
        _training = rows with { Rows = rows.Rows.Copy() };
        var random = new SeededRandom(seed);
        for (int row = 0; row < HeldOutRowCount; row++)
        {
            foreach (ref float value in _training.Rows.Row(row))
                value = random.NextDouble() < HeldOutFraction ? float.NaN : value;
        }
    }

    private int HeldOutRowCount => Math.Min(_all.Rows.Rows, MostHeldOutRows);

    public GaussianMixture[] Fit()
    {
        int length = _all.Rows.Columns;
        int mostComponents = Math.Max(
            Math.Min(_all.Rows.Rows / RowsPerComponent, MostCovariances / (length * length)),
            1
        );
        IEnumerable<int> counts = ComponentCounts.Select(count => Math.Min(count, mostComponents)).Distinct();
        (GaussianMixture Mixture, double Error)[] fits = [.. counts.Select(FitOne)];

        double leastError = fits.Min(fit => fit.Error);
        GaussianMixture[] useful =
        [
            .. fits.Select(fit =>
                    fit.Mixture with
                    {
                        Weight = fit.Error > leastError ? Math.Pow(leastError / fit.Error, WeightPower) : 1,
                    }
                )
                .Where(mixture => mixture.Weight >= LeastWeight),
        ];
        double total = useful.Sum(mixture => mixture.Weight);
        return Array.ConvertAll(useful, mixture => mixture with { Weight = mixture.Weight / total });
    }

    private (GaussianMixture Mixture, double Error) FitOne(int componentCount)
    {
        var fit = new MixtureFit(_training.MeanImputed(), componentCount, _workers);
        (double ridge, double error) = (FirstRidge, 0);
        for (int choice = 0; choice < RidgeChoices; choice++)
        {
            for (int iteration = 0; iteration < IterationsPerRidge; iteration++)
                fit.Iterate(_training.Rows, ridge);
            (ridge, error) = Ridges
                .Select(candidate => (candidate, Error: HeldOutError(fit.ToMixture(candidate))))
                .MinBy(trial => trial.Error);
        }

        for (int iteration = 0; iteration < FinalIterations; iteration++)
            fit.Iterate(_all.Rows, ridge);
        return (fit.ToMixture(ridge), error);
    }

    private double HeldOutError(GaussianMixture mixture)
    {
        int length = _all.Rows.Columns;
        double[] errors = new double[HeldOutRowCount];
        _workers.ForEach(
            errors.Length,
            () => new GaussianConditioner(length),
            (row, conditioner) =>
            {
                Span<double> expected = stackalloc double[length];
                conditioner.Load(_training.Rows.Row(row));
                conditioner.Expect(mixture, expected);
                for (int i = 0; i < conditioner.Missing.Length; i++)
                {
                    double error = expected[i] - _all.Rows.Row(row)[conditioner.Missing[i]];
                    errors[row] += double.IsNaN(error) ? 0 : error * error;
                }
            }
        );
        return errors.Sum();
    }
}
