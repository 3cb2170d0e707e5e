using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>
/// Fits Gaussian mixtures of several sizes, whose average imputes better than any one of them. Some observed values are held
/// out at first, and decide each mixture's regularisation and its weight.
/// </summary>
internal sealed class MixtureEnsemble(RowMatrix rows, HeldOutValues heldOut, Workers workers)
{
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

    /// <summary>The mixtures, and their average's estimates of the held-out values.</summary>
    public (GaussianMixture[] Mixtures, double[] Estimates) Fit()
    {
        int largestCount = Math.Min(rows.Rows / RowsPerComponent, MostCovariances / (rows.Columns * rows.Columns));
        IEnumerable<int> counts = ComponentCounts.Select(count => Math.Clamp(largestCount, 1, count)).Distinct();
        Trial[] trials = [.. counts.Select(FitOne)];

        double leastError = trials.Min(trial => trial.Error);
        double WeightOf(Trial trial) => trial.Error > leastError ? Math.Pow(leastError / trial.Error, WeightPower) : 1;
        Trial[] useful = Array.FindAll(trials, trial => WeightOf(trial) >= LeastWeight);
        double total = useful.Sum(WeightOf);

        double[] estimates = new double[heldOut.Cells.Length];
        foreach (Trial trial in useful)
            Vectors.AddScaled<double>(trial.Estimates, WeightOf(trial) / total, estimates);
        GaussianMixture[] mixtures = Array.ConvertAll(useful, trial =>
            trial.Mixture with
            {
                Weight = WeightOf(trial) / total,
            }
        );
        return (mixtures, estimates);
    }

    private Trial FitOne(int componentCount)
    {
        MixtureFit[] fits = Array.ConvertAll(heldOut.RowsOfFolds, fold => new MixtureFit(
            fold,
            componentCount,
            workers
        ));
        (double ridge, double[] estimates) = (FirstRidge, []);
        for (int choice = 0; choice < RidgeChoices; choice++)
        {
            foreach ((MixtureFit fit, RowMatrix fold) in fits.Zip(heldOut.RowsOfFolds))
                fit.Iterate(fold, ridge, IterationsPerRidge);

            double[] EstimatesWith(double candidate) =>
                heldOut.Estimates(Array.ConvertAll(fits, fit => fit.ToMixture(candidate)), workers);
            (ridge, estimates) = Ridges
                .Select(candidate => (candidate, Estimates: EstimatesWith(candidate)))
                .MinBy(trial => heldOut.SquaredError(trial.Estimates));
        }

        fits[0].Iterate(rows, ridge, FinalIterations);
        return new Trial(fits[0].ToMixture(ridge), estimates, heldOut.SquaredError(estimates));
    }

    private sealed record Trial(GaussianMixture Mixture, double[] Estimates, double Error);
}
