using System.Diagnostics;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Tables;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>What a fit of vectors costs.</summary>
internal static class FitBenchmarks
{
    private const int Length = 64;
    private const int Atoms = 128;
    private const int Rows = 50_000;
    private const double BytesPerGigabyte = 1e9;

    public static void Planted()
    {
        var planted = PlantedAtoms.Gaussian(Length, Atoms, atomsPerSignal: 5, seed: 1);
        float[] signals = planted.Signals(Rows, noise: 0.02, seed: 1);
        using var baselines = new PythonBaselines(signals, planted.Dictionary);
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Load(signals, Length);
        GscadDictionaryTransformer model = ml.Estimator().Fit(data);
        double Fit(int threads) =>
            Timed(() => ml.Estimator(options => options.NumberOfThreads = threads).Fit(data)).Seconds;

        double[] seconds = BestOf(
            3,
            () => Fit(1),
            () => Fit(2),
            () => baselines.Run("spams", "train", setting: 0.15, Rows).Seconds
        );
        Header("atoms", "recovered", "one core, s", "/ SPAMS's trainDL", "two cores' speed-up");
        Row(
            model.Dictionary.AtomCount,
            planted.Recovered(model.Dictionary),
            $"{seconds[0]:F1}",
            $"{seconds[0] / seconds[2]:F2}",
            $"{seconds[0] / seconds[1]:F2}"
        );
    }

    /// <summary>Each fit is cancelled at several moments. Live memory is read after a full collection, a few times a second, in the last run.</summary>
    public static void Limits()
    {
        Header("rows", "length", "starting atoms", "formula, GB", "live at most, GB", "slowest cancellation, s");
        foreach (
            (int rows, int length, int atoms) in ((int, int, int)[])
                [(256, 65_536, 64), (40_000, 64, 8192), (4096, 4096, 1024), (65_536, 256, 256)]
        )
        {
            float[] signals = PlantedAtoms
                .Gaussian(length, count: 32, atomsPerSignal: 3, seed: 1)
                .Signals(rows, noise: 0.01, seed: 1);
            long before = GC.GetTotalMemory(forceFullCollection: true);
            double slowest = ((double[])[0.5, 2, 5]).Max(seconds =>
                CancelAfter(seconds, signals, length, atoms, whileRunning: () => { })
            );
            long peak = 0;
            CancelAfter(seconds: 15, signals, length, atoms, () =>
                peak = Math.Max(peak, GC.GetTotalMemory(forceFullCollection: true))
            );
            Row(
                rows,
                length,
                atoms,
                $"{FitMemory.Bytes(rows, length, atoms) / BytesPerGigabyte:F2}",
                $"{(peak - before) / BytesPerGigabyte:F2}",
                $"{slowest:F2}"
            );
        }
    }

    /// <summary>Returns the seconds from the request to the end.</summary>
    private static double CancelAfter(double seconds, float[] signals, int length, int atoms, Action whileRunning)
    {
        const int PollMilliseconds = 100;
        using var cancellation = new CancellationTokenSource();
        var options = new GscadLearningOptions { InitialAtomCount = atoms, CancellationToken = cancellation.Token };
        Task fit = Task.Run(() =>
            DictionaryRecipe.Learn(TrainingData.Read(signals, length, options), options, coder: null, earlier: null)
        );
        var clock = Stopwatch.StartNew();
        while (clock.Elapsed.TotalSeconds < seconds && Task.WaitAny([fit], PollMilliseconds) < 0)
            whileRunning();
        cancellation.Cancel();
        return Timed(() => Task.WaitAny(fit)).Seconds;
    }
}
