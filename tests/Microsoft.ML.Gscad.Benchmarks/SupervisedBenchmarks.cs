using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>The classification and regression trainers beside ML.NET's boosted trees and linear models.</summary>
internal static class SupervisedBenchmarks
{
    private const int FriedmanColumns = 10;

    /// <param name="folder">Holds sets named class-* and value-*.</param>
    /// <param name="seeds">The GSCAD trainer's figures are means over this many.</param>
    public static void Tables(string folder, int seeds)
    {
        List<double[]> costs = [];
        foreach (bool isRegression in (bool[])[false, true])
        {
            Header([isRegression ? "R²" : "accuracy", .. SupervisedTask.TrainerNames, "atoms"]);
            List<Result[]> results = [];
            List<double> atomCounts = [];
            foreach (SplitSet set in SplitSet.ReadAll(folder, isRegression ? "value-" : "class-"))
            {
                SupervisedTask task = SupervisedTask.Of(set, isRegression, seed: 1);
                Result[] row = Array.ConvertAll(SupervisedTask.TrainerNames, name => Run(task, name));
                Result[] ours =
                [
                    row[0],
                    .. Enumerable
                        .Range(2, seeds - 1)
                        .Select(seed => Run(SupervisedTask.Of(set, isRegression, seed), "Gscad")),
                ];
                row[0] = row[0] with
                {
                    Quality = ours.Average(run => run.Quality),
                    LogLoss = ours.Average(run => run.LogLoss),
                };
                atomCounts.AddRange(ours.Select(run => (double)run.AtomCount));
                Row([set.Name, .. row.Select(result => $"{result.Quality:G3}"), row[0].AtomCount]);
                results.Add(row);
                costs.Add([
                    row[0].FitSeconds / row[2].FitSeconds,
                    row[0].PredictionSeconds / row[1].PredictionSeconds,
                    (double)row[0].ZipBytes / row[1].ZipBytes,
                ]);
            }

            Row([
                "mean",
                .. Means([.. results.Select(row => Array.ConvertAll(row, result => result.Quality))], "G4"),
                $"median {Median(atomCounts)}",
            ]);
            if (!isRegression)
                Row([
                    "mean log-loss",
                    .. Means([.. results.Select(row => Array.ConvertAll(row, result => result.LogLoss))], "F3"),
                    "",
                ]);
            Row("worst against linear", $"{results.Min(row => row[0].Quality - row[^1].Quality):G2}");
        }

        Header("median ratio", "Fit to FastTree's", "one prediction to LightGbm's", "zip to LightGbm's");
        Row(["", .. Enumerable.Range(0, 3).Select(cost => $"{Median(costs.Select(row => row[cost])):F3}")]);
        if (File.Exists(Path.Combine(folder, "value-fried.csv.gz")))
            NoiseColumns(SplitSet.Read(folder, "value-fried"), seeds);
    }

    /// <summary>A million rows, sparse text, and images if their folder is given.</summary>
    public static void Large(string? fashionFolder)
    {
        Header(["quality, and the time of Fit over Gscad's", .. SupervisedTask.TrainerNames, "atoms"]);
        foreach (int rows in (int[])[10_000, 1_000_000])
            Compare(
                $"Friedman's function, {rows} rows",
                SupervisedTask.Of(
                    new SplitSet(Friedman(rows, seed: 1), Friedman(20_000, seed: 2)),
                    isRegression: true,
                    seed: 1
                )
            );

        var ml = new MLContext(seed: 1);
        Compare("made-up text, 20,000 columns", new SupervisedTask(ml, Documents(ml, seed: 1), Documents(ml, seed: 2)));

        if (fashionFolder is null)
            return;

        VectorSet Images(string part)
        {
            VectorRow[] rows = FashionMnist.Read(fashionFolder, part);
            return new VectorSet(
                part,
                [.. rows.SelectMany(row => row.X)],
                rows[0].X.Length,
                Array.ConvertAll(rows, row => row.Label)
            );
        }

        Compare(
            "Fashion-MNIST",
            SupervisedTask.Of(new SplitSet(Images("train"), Images("t10k")), isRegression: false, seed: 1),
            trainerCount: 2
        );
    }

    private static void Compare(string title, SupervisedTask task, int trainerCount = 4)
    {
        Result[] row = [.. SupervisedTask.TrainerNames.Take(trainerCount).Select(name => Run(task, name))];
        IEnumerable<string> cells = row.Select(result =>
            $"{result.Quality:G4}; {result.FitSeconds / row[0].FitSeconds:F2}"
        );
        Row([
            title,
            .. cells,
            .. SupervisedTask.TrainerNames.Skip(trainerCount).Select(_ => "not run"),
            row[0].AtomCount,
        ]);
    }

    private static Result Run(SupervisedTask task, string trainer)
    {
        (ITransformer model, double seconds) = Timed(() => task.Fit(trainer));
        (double quality, double logLoss) = task.Evaluate(model);
        int atomCount = SupervisedTask.AtomCount(model);
        return new Result(quality, logLoss, atomCount, seconds, task.PredictionSeconds(model), task.ZipBytes(model));
    }

    private static void NoiseColumns(SplitSet set, int seeds)
    {
        const int Added = 40;
        Header("seed", $"the columns used of {set.Name} with {Added} more of noise; the first five are true");
        foreach (int seed in Enumerable.Range(1, seeds))
        {
            var random = new SeededRandom(seed);
            VectorSet Widened(VectorSet part) =>
                part.WithRows([
                    .. part.Values.Chunk(part.Length).SelectMany(row => row.Concat(Uniform(Added, random))),
                ]);
            ITransformer model = SupervisedTask
                .Of(new SplitSet(Widened(set.Train), Widened(set.Test)), isRegression: true, seed)
                .Fit("Gscad");
            Row(
                seed,
                string.Join(
                    ' ',
                    ((RegressionPredictionTransformer<GscadRegressionModelParameters>)model).Model.UsedSlots
                )
            );
        }
    }

    private static float[] Uniform(int count, SeededRandom random) =>
        [.. Enumerable.Range(0, count).Select(_ => (float)random.NextDouble())];

    /// <summary>Friedman's first function (1991), with noise of variance 1, so that no R² passes about 0.96.</summary>
    private static VectorSet Friedman(int rows, int seed)
    {
        float[] values = Uniform(rows * FriedmanColumns, new SeededRandom(seed));
        float[] clean =
        [
            .. values
                .Chunk(FriedmanColumns)
                .Select(x =>
                    10 * MathF.Sin(MathF.PI * x[0] * x[1]) + 20 * MathF.Pow(x[2] - 0.5f, 2) + 10 * x[3] + 5 * x[4]
                ),
        ];
        return new VectorSet("Friedman", values, FriedmanColumns, PlantedAtoms.WithNoise(clean, noise: 1, seed));
    }

    /// <summary>Words follow Zipf's law. One word in ten leans toward a class, and is replaced by another word half the time in the other.</summary>
    private static IDataView Documents(MLContext ml, int seed)
    {
        const int DocumentCount = 10_000;
        const int WordsPerDocument = 80;
        var random = new SeededRandom(seed);
        Document Write(bool label)
        {
            int Word()
            {
                int word = (int)Math.Pow(Document.Vocabulary - 1, random.NextDouble());
                bool leansAway = word % 20 == (label ? 9 : 19);
                return leansAway && random.NextDouble() < 0.5 ? word - 1 : word;
            }

            IGrouping<int, int>[] words =
            [
                .. Enumerable.Range(0, WordsPerDocument).Select(_ => Word()).Order().GroupBy(word => word),
            ];
            var counts = new VBuffer<float>(
                Document.Vocabulary,
                words.Length,
                Array.ConvertAll(words, word => (float)word.Count()),
                Array.ConvertAll(words, word => word.Key)
            );
            return new Document { Features = counts, Label = label };
        }

        return ml.Data.LoadFromEnumerable(
            Enumerable.Range(0, DocumentCount).Select(number => Write(number % 2 == 0)).ToArray()
        );
    }

    private sealed record Result(
        double Quality,
        double LogLoss,
        int AtomCount,
        double FitSeconds,
        double PredictionSeconds,
        long ZipBytes
    );

    private sealed class Document
    {
        public const int Vocabulary = 20_000;

        [VectorType(Vocabulary)]
        public VBuffer<float> Features { get; set; }

        public bool Label { get; set; }
    }
}
