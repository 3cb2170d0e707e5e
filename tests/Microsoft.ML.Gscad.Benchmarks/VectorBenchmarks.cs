using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Denoising and imputation of real vectors, with default options, beside PCA.</summary>
internal static class VectorBenchmarks
{
    public const string DefaultSets = "ecg,speech,tecator,arrowhead,ecg5000,samson,digits,orl";
    private const int RowsToImpute = 1000;
    private const int MissingRunLength = 12;
    private static readonly double[] NoiseFractions = [0.15, 0.5];
    private static readonly int[] PcaRanks = [8, 16, 32];

    // Math.NET's threads only slow matrices this small.
    static VectorBenchmarks() => MathNet.Numerics.Control.UseSingleThread();

    public static void Run(string folder)
    {
        Denoise(folder, DefaultSets);
        Impute(folder);
        Halves(VectorSet.Read(folder, "digits"));
        FewRows();
    }

    public static void Denoise(string folder, string names)
    {
        Header(
            "set",
            "noise",
            "atoms",
            "noise found / added",
            "best-rank PCA",
            "Reconstruction",
            "no atoms",
            "Denoised"
        );
        List<double[]> gains = [];
        foreach (VectorSet clean in names.Split(',').Select(name => VectorSet.Read(folder, name)))
        {
            foreach (double fraction in NoiseFractions)
            {
                double noise = fraction * clean.Deviation;
                float[] noisy = PlantedAtoms.WithNoise(clean.Values, noise, seed: 1);
                GscadDictionaryTransformer model = VectorData.Learn(noisy, clean.Length);
                double[] errors =
                [
                    VectorBaselines.BestRankPcaError(clean, clean with { Values = noisy }),
                    .. Estimates(model, noisy).Select(clean.SquaredError),
                ];
                gains.Add(Array.ConvertAll(errors, error => 10 * Math.Log10(clean.SquaredError(noisy) / error)));
                Row([
                    clean.Name,
                    fraction,
                    model.Dictionary.AtomCount,
                    $"{model.Summary!.NoiseStandardDeviation / noise:F2}",
                    .. gains[^1].Select(gain => $"{gain:F2}"),
                ]);
            }
        }

        Row(["mean", "", "", "", .. Means(gains, "F2")]);
    }

    public static void Impute(string folder)
    {
        Header("set", "missing", "5 neighbours", "probabilistic PCA", "Reconstruction", "no atoms", "Denoised");
        (string Name, double? Fraction)[] cases =
        [
            ("ecg", 0.2),
            ("ecg", 0.5),
            ("ecg", null),
            ("ecg5000", 0.5),
            ("samson", 0.5),
            ("digits", 0.2),
        ];
        foreach ((string name, double? fraction) in cases)
        {
            VectorSet whole = VectorSet.Read(folder, name).First(RowsToImpute);
            VectorSet holed = whole with { Values = WithMissing(whole, fraction) };
            double Error(float[] filled) =>
                Math.Sqrt(
                    whole
                        .Values.Select((value, i) => float.IsNaN(holed.Values[i]) ? Math.Pow(value - filled[i], 2) : 0)
                        .Sum()
                );

            double[] errors =
            [
                Error(VectorBaselines.ImputeFromNeighbours(holed)),
                PcaRanks.AsParallel().Min(rank => Error(VectorBaselines.ImputeByProbabilisticPca(holed, rank))),
                .. Estimates(VectorData.Learn(holed.Values, holed.Length), holed.Values).Select(Error),
            ];
            double errorOfMeans = Error(holed.ColumnMeanRows());
            Row([
                name,
                fraction is null ? $"a run of {MissingRunLength}" : $"{100 * fraction}%",
                .. errors.Select(error => $"{error / errorOfMeans:F3}"),
            ]);
        }
    }

    private static void Halves(VectorSet set)
    {
        IEnumerable<int> rows = Enumerable.Range(0, set.Count);
        IEnumerable<int>[] halves =
        [
            rows.Take(set.Count / 2),
            rows.Skip(set.Count / 2),
            rows.Where(row => row % 2 == 0),
        ];
        IEnumerable<int> sizes = halves.Select(half =>
            VectorData.Learn(set.Select(half).Values, set.Length).Dictionary.AtomCount
        );
        Console.WriteLine(
            $"\nAtoms on the first half, the second half and the even rows of {set.Name}: {string.Join(", ", sizes)}"
        );
    }

    private static void FewRows()
    {
        const int Runs = 40;
        const double Noise = 0.025;
        Header("planted atoms", "rows", "runs with 10 atoms", "Denoised less Reconstruction, dB: mean", "least");
        foreach (string family in (string[])["bars", "binary", "rectangles", "Gaussian"])
        {
            foreach (int rows in (int[])[50, 100, 300])
            {
                (int Size, double Lead)[] runs =
                [
                    .. ParallelEnumerable
                        .Range(1000, Runs)
                        .Select(seed =>
                        {
                            PlantedAtoms planted =
                                family == "Gaussian"
                                    ? PlantedAtoms.Gaussian(64, 10, 3, seed)
                                    : PlantedAtoms.Family(family, seed);
                            var clean = new VectorSet(family, planted.Signals(rows, 0, seed), planted.Length, []);
                            float[] noisy = PlantedAtoms.WithNoise(clean.Values, Noise, seed);
                            GscadDictionaryTransformer model = VectorData.Learn(noisy, planted.Length, options =>
                                options.NumberOfThreads = 1
                            );
                            double[] errors = Array.ConvertAll(Estimates(model, noisy), clean.SquaredError);
                            return (model.Dictionary.AtomCount, 10 * Math.Log10(errors[0] / errors[^1]));
                        }),
                ];
                Row(
                    family,
                    rows,
                    $"{runs.Count(run => run.Size == 10)} of {Runs}",
                    $"{runs.Average(run => run.Lead):F2}",
                    $"{runs.Min(run => run.Lead):F2}"
                );
            }
        }
    }

    /// <summary>The reconstruction, the denoiser with its atoms taken out, and the denoiser.</summary>
    private static float[][] Estimates(GscadDictionaryTransformer model, float[] signals)
    {
        CodingModel noAtoms = model.Model with
        {
            Denoiser = model.Model.Denoiser! with { AtomWeight = 0, ImputationAtomWeight = 0 },
        };
        return
        [
            model.Reconstruct(model.Encode(signals)),
            RowBatches.Denoise(noAtoms, signals, numberOfThreads: null),
            model.Denoise(signals),
        ];
    }

    /// <summary>Entries missing at random, or with no fraction, one run of missing values in each row.</summary>
    private static float[] WithMissing(VectorSet set, double? fraction)
    {
        var random = new SeededRandom(1);
        if (fraction is not null)
            return Array.ConvertAll(set.Values, value => random.NextDouble() < fraction ? float.NaN : value);
        float[] holed = [.. set.Values];
        for (int row = 0; row < set.Count; row++)
            holed
                .AsSpan(row * set.Length + random.Next(set.Length - MissingRunLength + 1), MissingRunLength)
                .Fill(float.NaN);
        return holed;
    }
}
