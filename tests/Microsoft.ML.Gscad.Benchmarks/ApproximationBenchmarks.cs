using System.Runtime.InteropServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>How well learned atoms represent new rows. Every fit runs on one core.</summary>
internal static class ApproximationBenchmarks
{
    private const double RelativePenalty = 0.15;
    private const int BatchCount = 20;
    private const int BatchRows = 400;

    /// <param name="splits">The rows.</param>
    /// <param name="atomFolder">Holds SPAMS's dictionaries as NAME-SIZE.atoms: 32-bit floats, atom after atom. One that is not there is learned, and saved.</param>
    public static void BesideSpams(RowSplit[] splits, string? atomFolder)
    {
        Header(
            "rows",
            "atoms",
            "dB",
            "SPAMS, dB",
            "lead",
            "lead with 2 and 10 atoms",
            "exact zeros",
            "iterations",
            "seconds",
            "/ SPAMS's time"
        );
        List<double> leads = [];
        foreach (RowSplit split in splits)
        {
            var ml = new MLContext(seed: 1);
            IDataView data = ml.Load(split.Training, split.Length);
            GscadDictionaryEstimator Estimator(int size) =>
                ml.Estimator(options =>
                    (options.MinimumAtomCount, options.MaximumAtomCount, options.NumberOfThreads) = (size, size, 1)
                );

            Estimator(64).Fit(data);
            foreach (int size in (int[])[64, 256])
            {
                (GscadDictionaryTransformer model, double seconds) = Timed(() => Estimator(size).Fit(data));
                string? path = atomFolder is null ? null : Path.Combine(atomFolder, $"{split.Name}-{size}.atoms");
                (SparseDictionary? spams, double theirSeconds) = Spams(split, model.Dictionary, path);
                double Theirs(int atoms) => spams is null ? double.NaN : split.Approximation(spams, atoms);
                double Lead(int atoms) => split.Approximation(model.Dictionary, atoms) - Theirs(atoms);

                leads.Add(Lead(5));
                Row(
                    split.Name,
                    model.Dictionary.AtomCount,
                    $"{split.Approximation(model.Dictionary):F2}",
                    $"{Theirs(5):F2}",
                    $"{leads[^1]:F2}",
                    $"{Lead(2):F2}, {Lead(10):F2}",
                    $"{(double)model.Dictionary.Values.Count(0f) / model.Dictionary.Values.Length:P0}",
                    model.Summary!.Iterations.Count,
                    $"{seconds:F2}",
                    $"{seconds / theirSeconds:F2}"
                );
            }
        }

        Row("mean", "", "", "", $"{leads.Average():F2}", "", "", "", "", "");
    }

    public static void Batches(RowSplit[] splits)
    {
        Header(
            "rows",
            "atoms of one fit",
            "after the batches",
            "dB of one fit",
            "after the batches",
            "seconds of one fit",
            "time of the batches / that"
        );
        foreach (RowSplit split in splits)
        {
            var ml = new MLContext(seed: 1);
            float[] rows = split.Training[..(BatchCount * BatchRows * split.Length)];
            IDataView[] batches =
            [
                .. rows.Chunk(BatchRows * split.Length).Select(batch => ml.Load(batch, split.Length)),
            ];
            GscadDictionaryEstimator estimator = ml.Estimator(options => options.NumberOfThreads = 1);
            estimator.Fit(batches[1], estimator.Fit(batches[0]));

            (GscadDictionaryTransformer whole, double seconds) = Timed(() =>
                estimator.Fit(ml.Load(rows, split.Length))
            );
            (GscadDictionaryTransformer continued, double batchSeconds) = Timed(() =>
                batches[1..].Aggregate(estimator.Fit(batches[0]), (earlier, batch) => estimator.Fit(batch, earlier))
            );
            Row(
                split.Name,
                whole.Dictionary.AtomCount,
                continued.Dictionary.AtomCount,
                $"{split.Approximation(whole.Dictionary):F2}",
                $"{split.Approximation(continued.Dictionary):F2}",
                $"{seconds:F2}",
                $"{batchSeconds / seconds:F1}"
            );
        }
    }

    private static (SparseDictionary? Dictionary, double Seconds) Spams(
        RowSplit split,
        SparseDictionary sameSize,
        string? path
    )
    {
        SparseDictionary Read(byte[] atoms) => new(MemoryMarshal.Cast<byte, float>(atoms), split.Length);
        if (File.Exists(path))
            return (Read(File.ReadAllBytes(path)), double.NaN);

        using var baselines = new PythonBaselines(split.Training, sameSize);
        int rows = split.Training.Length / split.Length;
        double penalty = RelativePenalty * Vectors.Norm(split.Training) / Math.Sqrt(rows);
        double seconds = baselines.Run("spams", "learn", penalty, rows).Seconds;
        if (double.IsNaN(seconds))
            return (null, double.NaN);
        if (path is not null)
            File.WriteAllBytes(path, baselines.Atoms);
        return (Read(baselines.Atoms), seconds);
    }
}
