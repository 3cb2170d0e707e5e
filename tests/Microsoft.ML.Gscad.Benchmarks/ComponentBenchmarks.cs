using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Components;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>The components of mixtures whose truth is known, with and without the penalty.</summary>
internal static class ComponentBenchmarks
{
    private const string TruthSuffix = "-truth.csv";

    /// <summary>The folder has NAME.csv.gz with the rows, and NAME-truth.csv with one component in each row.</summary>
    public static void Run(string folder)
    {
        Header(
            "set",
            "true count",
            "count",
            "its probability",
            "angle",
            "exact zeros",
            "angle with no penalty",
            "with L1",
            "NonNegative: atoms, angle",
            "seconds"
        );
        List<double[]> angles = [];
        int rightCounts = 0;
        foreach (string truthPath in Directory.GetFiles(folder, $"*{TruthSuffix}").Order())
        {
            string name = Path.GetFileName(truthPath)[..^TruthSuffix.Length];
            float[][] truth =
            [
                .. File.ReadLines(truthPath).Select(line => Array.ConvertAll(line.Split(','), float.Parse)),
            ];
            float[][] rows = VectorSet.ReadLines(folder, name);
            var ml = new MLContext(seed: 1);
            IDataView data = ml.Load([.. rows.SelectMany(row => row)], rows[0].Length);
            GscadComponentsTransformer model = ml.Transforms.GscadComponents("Y", "X").Fit(data);
            double seconds = BestOf(2, () => Timed(() => ml.Transforms.GscadComponents("Y", "X").Fit(data)).Seconds)[0];
            SparseDictionary atoms = ml.Estimator(options => options.NonNegative = true).Fit(data).Dictionary;

            float[][][] results =
            [
                model.Components(),
                Ablated(rows, shrink: null),
                Ablated(rows, SoftThreshold),
                [.. atoms.Values.ToArray().Chunk(atoms.SignalLength)],
            ];
            double[] own = Array.ConvertAll(results, found => Mixtures.Angle(found, truth));
            double zeros = results[0].SelectMany(component => component).Average(entry => entry == 0 ? 100.0 : 0);
            Row(
                name,
                truth.Length,
                model.Count,
                $"{model.Model.Summary.CountProbability:F2}",
                $"{own[0]:F1}",
                $"{zeros:F0}%",
                $"{own[1]:F1}",
                $"{own[2]:F1}",
                $"{atoms.AtomCount}, {own[3]:F1}",
                $"{seconds:F2}"
            );
            angles.Add(own);
            rightCounts += model.Count == truth.Length ? 1 : 0;
        }

        string Summary(int column) =>
            $"{Median(angles.Select(row => row[column])):F1}; {angles.Average(row => row[column]):F1}";
        Row("median; mean", "", $"{rightCounts} right", "", Summary(0), "", Summary(1), Summary(2), Summary(3), "");

        // No row is near to pure, so only the components' own zeros can tell them apart.
        Header("isolated peaks, seed", "angle", "with no penalty", "with L1");
        foreach (int seed in Enumerable.Range(1, 3))
        {
            float[][] truth = Mixtures.Spectra(4, 300, seed, gaussian: true);
            float[][] rows =
            [
                .. PlantedAtoms
                    .WithNoise(Mixtures.Mix(Mixtures.Fractions(150, 4, seed, power: 0.4), truth), 0.002, seed)
                    .Chunk(300),
            ];
            Row([
                seed,
                .. ((EntryShrinkage?[])[Penalties.Gscad, null, SoftThreshold]).Select(shrink =>
                    $"{Mixtures.Angle(Ablated(rows, shrink), truth):F1}"
                ),
            ]);
        }
    }

    /// <summary>One job a process, so that the peak memory is its own.</summary>
    public static void Large(string kind, int thousands)
    {
        var ml = new MLContext(seed: 1);
        int rows = 1000 * thousands;
        float[][] truth = Mixtures.Spectra(8, 200, seed: 1);
        IEnumerable<VectorRow> Spectra(int block) =>
            PlantedAtoms
                .WithNoise(Mixtures.Mix(Mixtures.Fractions(1000, 8, block), truth), 0.01, block)
                .Chunk(200)
                .Select(row => new VectorRow { X = row });
        (VBuffer<float>[] documents, float[][] topics) =
            kind == "text" ? Mixtures.Documents(rows, 20_000, 20, 100, seed: 1) : ([], truth);
        IDataView data =
            kind == "text" ? ml.Load(documents) : ml.Load(Enumerable.Range(0, thousands).SelectMany(Spectra), 200);

        (GscadComponentsTransformer model, double fitSeconds) = Timed(() =>
            ml.Transforms.GscadComponents("Y", "X").Fit(data)
        );
        double transformSeconds = Timed(() => model.Transform(data).GetColumn<float[]>("Y").Count()).Seconds;
        Header("rows", "count", "angle", "Fit, seconds", "Transform, seconds", "peak MB");
        long peak = System.Diagnostics.Process.GetCurrentProcess().PeakWorkingSet64 >> 20;
        Row(
            rows,
            $"{model.Count} of {topics.Length}",
            $"{Mixtures.Angle(model.Components(), topics):F1}",
            $"{fitSeconds:F1}",
            $"{transformSeconds:F1}",
            peak
        );
    }

    private static float[][] Ablated(float[][] rows, EntryShrinkage? shrink)
    {
        var plan = new UnmixingPlan(Seed: 1, new Workers(threads: null)) { Shrink = shrink };
        return ComponentsRecipe
            .Learn(
                MixtureSample.Read(
                    rows.Select(row => SparseRow.Of([], row, keepsMissing: true)),
                    rows[0].Length,
                    plan,
                    "The data"
                ),
                plan
            )
            .Components;
    }

    private static void SoftThreshold(Span<float> entries, double lambda)
    {
        foreach (ref float entry in entries)
            entry = Math.Max(entry - (float)lambda, 0);
    }
}
