using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Imputation of real tables with default options, beside five nearest neighbours.</summary>
internal static class TableBenchmarks
{
    public const string ImputationSets =
        "class-letter,class-ionosphere,class-spambase,class-vehicle,class-glass,class-diabetes,class-segment,value-housing";

    private const int MostRows = 1500;
    private const double HiddenFraction = 0.15;
    private const int Draws = 3;

    public static void Impute(string folder, string names)
    {
        Header("set", "column means", "Filled", "seconds");
        List<double[]> ratios = [];
        foreach (string name in names.Split(','))
        {
            VectorSet whole = VaryingColumns(SplitSet.Read(folder, name).Train.First(MostRows));
            double[][] draws = [.. Enumerable.Range(1, Draws).Select(seed => ErrorsOverNeighbours(whole, seed))];
            ratios.Add([.. draws[0].Select((_, column) => draws.Average(draw => draw[column]))]);
            Row([name, .. ratios[^1].Select(ratio => $"{ratio:F2}")]);
        }

        Row(["mean", .. Means(ratios, "F3")]);
    }

    /// <summary>Root mean square errors on the hidden values, in column standard deviations, over that of the neighbours.</summary>
    private static double[] ErrorsOverNeighbours(VectorSet whole, int seed)
    {
        double[] deviations =
        [
            .. Enumerable
                .Range(0, whole.Length)
                .Select(column => whole.Column(column).Where(float.IsFinite).StandardDeviation()),
        ];
        float[] Standardised(float[] values) =>
            [.. values.Select((value, i) => (float)(value / deviations[i % whole.Length]))];
        VectorSet holed = whole with { Values = GeneratedRows.WithMissing(whole.Values, HiddenFraction, seed) };
        float[] truth = Standardised(whole.Values);
        double Error(float[] standardised) =>
            Math.Sqrt(
                truth
                    .Select(
                        (value, i) =>
                            float.IsNaN(holed.Values[i]) && !float.IsNaN(value)
                                ? Math.Pow(value - standardised[i], 2)
                                : 0
                    )
                    .Sum()
            );

        (GscadDictionaryTransformer model, double seconds) = Timed(() =>
            VectorData.Learn(holed.Values, holed.Length, options => options.Output = GscadOutput.Filled)
        );
        double neighbours = Error(
            VectorBaselines.ImputeFromNeighbours(holed with { Values = Standardised(holed.Values) })
        );
        float[][] estimates = [holed.ColumnMeanRows(), model.Apply(holed.Values, holed.Length)];
        return [.. estimates.Select(estimate => Error(Standardised(estimate)) / neighbours), seconds];
    }

    private static VectorSet VaryingColumns(VectorSet set)
    {
        bool[] varies =
        [
            .. Enumerable.Range(0, set.Length).Select(column => set.Column(column).Distinct().Skip(1).Any()),
        ];
        return set.WithRows([.. set.Values.Where((_, i) => varies[i % set.Length])]);
    }
}
