using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>The Features output before a linear classifier, beside what a user could give it instead.</summary>
internal static class ClassifierBenchmarks
{
    private const double PcaVarianceFraction = 0.95;

    /// <summary>Each set's first rows train, and the rest test.</summary>
    public static readonly Dictionary<string, int> TrainingRows = new()
    {
        ["wine"] = 89,
        ["cancer"] = 284,
        ["digits"] = 898,
        ["orl"] = 200,
        ["ecg5000"] = 250,
        ["gunpoint"] = 50,
        ["italy"] = 67,
        ["arrowhead"] = 36,
        ["coffee"] = 28,
        ["osuleaf"] = 200,
    };

    public static void Run(string folder, string? names)
    {
        Header(
            "set",
            "atoms",
            "raw, or standardised if better",
            "PCA",
            "random atoms",
            "sampled rows",
            "Features",
            "Features by soft threshold"
        );
        List<double[]> accuracies = [];
        foreach (string name in names?.Split(',') ?? [.. TrainingRows.Keys])
        {
            VectorSet set = VectorSet.Read(folder, name);
            VectorSet standardised = Standardised(set);
            double raw = Accuracy(set);
            double rawStandardised = Accuracy(standardised);
            GscadDictionaryTransformer model = Fit(set, coder: null);
            accuracies.Add([
                Math.Max(raw, rawStandardised),
                Accuracy(PrincipalScores(rawStandardised > raw ? standardised : set)),
                Accuracy(Transformed(set, WithAtoms(model, RandomAtomsLike(model.Dictionary)))),
                Accuracy(Transformed(set, WithAtoms(model, SampledRowsLike(model, Train(set))))),
                Accuracy(Transformed(set, model)),
                Accuracy(Transformed(set, Fit(set, SparseCoder.SoftThreshold(0.2)))),
            ]);
            Row([name, model.Dictionary.AtomCount, .. accuracies[^1].Select(accuracy => $"{accuracy:F1}")]);
        }

        Row(["mean", "", .. Means(accuracies, "F1")]);
    }

    public static VectorSet Train(VectorSet set) => set.First(TrainingRows[set.Name]);

    public static VectorSet Test(VectorSet set) =>
        set.Select(Enumerable.Range(0, set.Count).Skip(TrainingRows[set.Name]));

    public static double Accuracy(VectorSet set) => LinearClassifier.Accuracy(Train(set), Test(set));

    public static VectorSet Transformed(VectorSet set, ITransformer model) =>
        set.WithRows(model.Apply(set.Values, set.Length));

    public static SparseDictionary RandomAtomsLike(SparseDictionary dictionary) =>
        PlantedAtoms.Gaussian(dictionary.SignalLength, dictionary.AtomCount, 1, seed: 1).Dictionary;

    /// <summary>The rows as the model's atoms see them.</summary>
    public static float[][] Preprocessed(Coding.CodingModel model, VectorSet set)
    {
        float[][] rows = [.. set.Values.Chunk(set.Length)];
        Array.ForEach(rows, row => model.Preprocessing.Apply([.. row], row));
        return rows;
    }

    private static SparseDictionary SampledRowsLike(GscadDictionaryTransformer model, VectorSet train)
    {
        float[][] rows = Preprocessed(model.Model, train);
        new Random(1).Shuffle(rows);
        Array.ForEach(rows, row => Vectors.Normalize(row));
        return new SparseDictionary([.. rows.Take(model.Dictionary.AtomCount).SelectMany(row => row)], train.Length);
    }

    private static GscadDictionaryTransformer Fit(VectorSet set, SparseCoder? coder) =>
        VectorData.Learn(Train(set).Values, set.Length, options =>
            (options.Output, options.Coder) = (GscadOutput.Features, coder)
        );

    private static GscadDictionaryTransformer WithAtoms(GscadDictionaryTransformer model, SparseDictionary atoms)
    {
        var outputs = new Transforms.VectorOutputs(
            new Transforms.ColumnNames("Y", "X"),
            GscadOutput.Features,
            errorColumnName: null
        );
        return new GscadDictionaryTransformer(new MLContext(), outputs, model.Model with { Dictionary = atoms });
    }

    private static VectorSet Standardised(VectorSet set)
    {
        VectorSet train = Train(set);
        float[] means = train.ColumnMeans();
        double[] deviations =
        [
            .. means.Select(
                (mean, column) =>
                    Vectors.Norm([.. train.Column(column).Select(value => value - mean)]) / Math.Sqrt(train.Count)
            ),
        ];
        float Standardise(float value, int column) =>
            deviations[column] > 0 ? (float)((value - means[column]) / deviations[column]) : 0;
        return set with { Values = [.. set.Values.Select((value, i) => Standardise(value, i % set.Length))] };
    }

    private static VectorSet PrincipalScores(VectorSet set)
    {
        float[] means = Train(set).ColumnMeans();
        Matrix<double> train = VectorBaselines.Centred(Train(set), means);
        double energyLeft = PcaVarianceFraction * Math.Pow(train.FrobeniusNorm(), 2);
        List<Vector<double>> kept = [];
        foreach (Vector<double> direction in VectorBaselines.PrincipalDirections(train).TakeWhile(_ => energyLeft > 0))
        {
            kept.Add(direction);
            energyLeft -= Math.Pow((train * direction).L2Norm(), 2);
        }

        Matrix<double> scores = VectorBaselines.Centred(set, means) * Matrix<double>.Build.DenseOfColumnVectors(kept);
        return set.WithRows(scores.ToSingle().ToRowMajorArray());
    }
}
