using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Fit and Transform of wide, sparse and incomplete rows, alone or in turns with another build of the library.</summary>
/// <param name="fashionFolder">Fashion-MNIST.</param>
/// <param name="scale">Multiplies the number of rows.</param>
/// <param name="otherBuild">The path of another Microsoft.ML.Gscad.dll, or null.</param>
internal sealed class WideBenchmarks(string fashionFolder, int scale, string? otherBuild)
{
    private const int Pixels = 28 * 28;
    private const int TopicCount = 8;

    private readonly MLContext _ml = new(seed: 1);
    private readonly Assembly[] _builds = otherBuild is null
        ? [typeof(GscadCatalog).Assembly]
        :
        [
            typeof(GscadCatalog).Assembly,
            new AssemblyLoadContext("other").LoadFromAssemblyPath(Path.GetFullPath(otherBuild)),
        ];

    public void Run(string jobs)
    {
        Header("job", "build", "seconds", "quality", "the process's peak memory, MB");
        foreach (string job in jobs.Split(','))
        {
            Action run = job switch
            {
                "denoised" => () => Missing(GscadOutput.Denoised),
                "filled" => () => Missing(GscadOutput.Filled),
                "images" => () => Features("features of images", Images(3000 * scale), Images(2000, "t10k")),
                "counts" => () =>
                    Features("features of word counts", Counts(800 * scale, seed: 1), Counts(800, seed: 2)),
                "text" => Text,
                _ => throw new ArgumentException($"There is no job '{job}'."),
            };
            run();
        }
    }

    /// <summary>Made-up documents. Words follow Zipf's law, and one word in six belongs to the document's topic.</summary>
    private static IEnumerable<(int Topic, int[] Words)> Documents(int count, int vocabulary, int length, int seed)
    {
        var random = new SeededRandom(seed);
        int Rank() => (int)Math.Pow(vocabulary, random.NextDouble()) - 1;
        int Word(int topic) =>
            random.Next(6) == 0 ? (Rank() + (topic + 1) * vocabulary / (TopicCount + 1)) % vocabulary : Rank();
        return Enumerable
            .Range(0, count)
            .Select(row =>
                (row % TopicCount, Enumerable.Range(0, length).Select(_ => Word(row % TopicCount)).ToArray())
            );
    }

    private static void Report(string job, string build, double seconds, string quality) =>
        Row(job, build, $"{seconds:F1}", quality, Process.GetCurrentProcess().PeakWorkingSet64 / 1_000_000);

    private IDataView Images(int count, string part = "train") => Load(FashionMnist.Read(fashionFolder, part)[..count]);

    private IDataView Counts(int count, int seed)
    {
        const int Vocabulary = 3000;
        static VectorRow Counted((int Topic, int[] Words) document)
        {
            float[] counts = new float[Vocabulary];
            Array.ForEach(document.Words, word => counts[word]++);
            return new VectorRow { X = counts, Label = document.Topic };
        }

        return Load([.. Documents(count, Vocabulary, length: 80, seed).Select(Counted)]);
    }

    private IDataView Load(VectorRow[] rows) => _ml.Load(rows, rows[0].X.Length);

    private void Missing(GscadOutput output)
    {
        float[] clean = [.. FashionMnist.Read(fashionFolder, "train").Take(1000 * scale).SelectMany(row => row.X)];
        float[] holed = GeneratedRows.WithMissing(clean, 0.2, seed: 1);
        IDataView data = _ml.Load(holed, Pixels);
        foreach (
            Assembly build in _builds.Where(build =>
                Enum.IsDefined(build.GetType(typeof(GscadOutput).FullName!)!, $"{output}")
            )
        )
        {
            IDataView warmUp = _ml.Load(holed[..(150 * Pixels)], Pixels);
            _ = Estimator(build, output).Fit(warmUp).Transform(warmUp).Flatten("Y");
            (float[] result, double seconds) = Timed(() =>
                Estimator(build, output).Fit(data).Transform(data).Flatten("Y")
            );
            double error = Enumerable
                .Range(0, clean.Length)
                .Where(i => float.IsNaN(holed[i]))
                .Average(i => Math.Pow(result[i] - clean[i], 2));
            Report($"{output}, 20% missing", NameOf(build), seconds, $"error {Math.Sqrt(error):F4}");
        }
    }

    private void Features(string job, IDataView training, IDataView test)
    {
        foreach (Assembly build in _builds)
        {
            ITransformer model = null!;
            int FitAndTransform() =>
                (model = Estimator(build, GscadOutput.Features).Fit(training))
                    .Transform(training)
                    .GetColumn<VBuffer<float>>("Y")
                    .Count();

            // The first turn also compiles the code.
            double seconds = BestOf(scale == 1 ? 2 : 1, () => Timed(FitAndTransform).Seconds)[0];
            Report(
                job,
                NameOf(build),
                seconds,
                Accuracy(Classifier().Fit(model.Transform(training)), model.Transform(test))
            );
        }
    }

    /// <summary>The stock pipeline is FeaturizeText and a linear classifier. Ours has GscadFeatures between them.</summary>
    private void Text()
    {
        static string Spelled(int word) =>
            string.Concat($"{word * 7919L:D4}".Select(digit => "etaoinshrd"[digit - '0']));
        IDataView Texts(int count, int seed) =>
            _ml.Data.LoadFromEnumerable(
                Documents(count, vocabulary: 4000, length: 13, seed)
                    .Select(document => new
                    {
                        Text = string.Join(' ', document.Words.Select(Spelled)),
                        Label = (float)document.Topic,
                    })
                    .ToArray()
            );
        (IDataView training, IDataView test) = (Texts(5000 * scale, seed: 1), Texts(2000, seed: 2));

        // The vocabulary comes from the first 5,000 documents, so that more rows do not add columns.
        IDataView first = _ml.Data.TakeRows(training, 5000);
        foreach (bool isStock in (bool[])[true, false])
        {
            (ITransformer model, double seconds) = Timed(() =>
            {
                ITransformer text = _ml.Transforms.Text.FeaturizeText(isStock ? "Y" : "X", "Text").Fit(first);
                IEstimator<ITransformer> rest = isStock
                    ? Classifier()
                    : Estimator(_builds[0], GscadOutput.Features).Append(Classifier());
                return text.Append(rest.Fit(text.Transform(training)));
            });
            VBuffer<float> row = model.Transform(test).GetColumn<VBuffer<float>>("Y").First();
            Report(
                $"text, {row.GetValues().Length} of {row.Length} slots set",
                isStock ? "stock" : "this",
                seconds,
                Accuracy(model, test)
            );
        }
    }

    private EstimatorChain<ITransformer> Classifier() =>
        new EstimatorChain<ITransformer>()
            .Append<ITransformer>(_ml.Transforms.Conversion.MapValueToKey("Key", "Label"))
            .AppendCacheCheckpoint(_ml)
            .Append<ITransformer>(_ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy("Key", "Y"));

    private string Accuracy(ITransformer model, IDataView test) =>
        $"accuracy {100 * _ml.MulticlassClassification.Evaluate(model.Transform(test), "Key").MicroAccuracy:F1}";

    private string NameOf(Assembly build) => build == _builds[0] ? "this" : "other";

    private IEstimator<ITransformer> Estimator(Assembly build, GscadOutput output)
    {
        Type Own(Type type) => build.GetType(type.FullName!, throwOnError: true)!;
        dynamic options = Activator.CreateInstance(Own(typeof(GscadDictionaryEstimator.Options)))!;
        options.InputColumnName = "X";
        options.OutputColumnName = "Y";
        options.Output = (dynamic)Enum.ToObject(Own(typeof(GscadOutput)), output);
        Type[] parameters = [typeof(TransformsCatalog), ((object)options).GetType()];
        MethodInfo create = Own(typeof(GscadCatalog)).GetMethod(nameof(GscadCatalog.GscadDictionary), parameters)!;
        return (IEstimator<ITransformer>)create.Invoke(null, [_ml.Transforms, options])!;
    }
}
