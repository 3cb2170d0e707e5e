using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Whether the right size is found.</summary>
internal static class SizeBenchmarks
{
    private static readonly double[] NoiseLevels = [0.01, 0.025, 0.05, 0.1];

    /// <summary>Qu and Wang (2016), Table 1: the mean size and its standard deviation, by start and noise level.</summary>
    private static readonly Dictionary<int, string[]> Published = new()
    {
        [10] = ["9.97 (0.17)", "10.00 (0.00)", "10.00 (0.00)", "10.00 (0.00)"],
        [15] = ["10.02 (0.25)", "10.03 (0.17)", "10.15 (0.36)", "10.14 (0.40)"],
        [20] = ["10.02 (0.25)", "10.08 (0.27)", "10.15 (0.36)", "10.35 (0.63)"],
        [50] = ["10.07 (0.29)", "10.07 (0.29)", "10.19 (0.39)", "10.36 (0.64)"],
    };

    public static void Table1(GscadMethod method, int runs, string[] families)
    {
        Console.WriteLine("Mean size (s.d.), and the median score's loss against the true dictionary's in dB.");
        Header(["atoms", "start", .. NoiseLevels.Select(noise => $"σ = {noise}")]);
        foreach ((int start, string[] published) in Published)
        {
            foreach (string family in families)
                Row([family, start, .. NoiseLevels.Select(noise => Cell(family, start, noise, method, runs))]);
            if (method == GscadMethod.Paper)
                Row(["published", start, .. published]);
        }
    }

    public static void Recovery()
    {
        Header("case", "sizes over five seeds", "atoms recovered at cosine 0.99", "zero pattern");
        Case("Gaussian 20 × 50 from 100", seed => PlantedAtoms.Gaussian(20, 50, 3, seed), 1500, 0.04, 100);
        Case("Gaussian 64 × 128 from 256", seed => PlantedAtoms.Gaussian(64, 128, 5, seed), 10_000, 0.03, 256);
        Case("Gaussian 32 × 300, no start given", seed => PlantedAtoms.Gaussian(32, 300, 3, seed), 30_000, 0.03, null);
        foreach (
            (string name, int rows, float scale) in ((string, int, float)[])
                [("", 1500, 1), (" × 255", 1500, 255), (" × 0.001", 1500, 0.001f), (", ten times the rows", 15_000, 1)]
        )
        {
            Case(
                $"rectangles, σ = 0.05{name}",
                seed => PlantedAtoms.Family("rectangles", seed),
                rows,
                0.05,
                null,
                scale
            );
            Case($"bars, σ = 0.01{name}", seed => PlantedAtoms.Family("bars", seed), rows, 0.01, null, scale);
        }
    }

    private static string Cell(string family, int start, double noise, GscadMethod method, int runs)
    {
        (double Size, double Loss)[] results =
        [
            .. ParallelEnumerable
                .Range(0, runs)
                .Select(run =>
                {
                    int seed = 1_000_000 + 10_000 * start + 1000 * Array.IndexOf(NoiseLevels, noise) + run;
                    var planted = PlantedAtoms.Family(family, seed);
                    SparseDictionary learned = VectorData
                        .Learn(planted.Signals(1500, noise, seed), planted.Length, options =>
                        {
                            options.InitialAtomCount = start;
                            options.Seed = seed;
                            options.NumberOfThreads = 1;
                            if (method == GscadMethod.Paper)
                                PlantedAtoms.UseTable1Setting(options);
                        })
                        .Dictionary;
                    return (
                        (double)learned.AtomCount,
                        planted.Score(planted.Dictionary, noise, seed) - planted.Score(learned, noise, seed)
                    );
                }),
        ];
        return $"{results.Average(run => run.Size):F2} ({results.Select(run => run.Size).StandardDeviation():F2}) {Median(results.Select(run => run.Loss)):F2}";
    }

    private static void Case(
        string name,
        Func<int, PlantedAtoms> plant,
        int rows,
        double noise,
        int? start,
        float scale = 1
    )
    {
        (PlantedAtoms Planted, SparseDictionary Learned)[] runs =
        [
            .. Enumerable
                .Range(100, 5)
                .Select(seed =>
                {
                    PlantedAtoms planted = plant(seed);
                    return (
                        planted,
                        VectorData
                            .Learn(
                                [.. planted.Signals(rows, noise, seed).Select(value => value * scale)],
                                planted.Length,
                                options => options.InitialAtomCount = start
                            )
                            .Dictionary
                    );
                }),
        ];
        Row(
            name,
            string.Join(" ", runs.Select(run => run.Learned.AtomCount)),
            $"{runs.Average(run => (double)run.Planted.Recovered(run.Learned) / run.Planted.Dictionary.AtomCount):P1}",
            $"{runs.Average(run => run.Planted.ZeroPatternAgreement(run.Learned)):P1}"
        );
    }
}
