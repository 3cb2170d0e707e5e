using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Components;

/// <summary>Makes sampled rows fit for unmixing: it imputes their missing values, and leaves out rows that are a direction of their own.</summary>
internal static class MixtureCleaning
{
    private const int MostImputations = 30;
    private const int MostDimensions = 40;

    /// <summary>Imputed values have settled once they move by less than this fraction of the noise.</summary>
    private const double SettledFraction = 0.1;

    /// <summary>A row that holds this much of a dimension is a spike or a stray, since no other row confirms it.</summary>
    private const double LargestLeverage = 0.9;

    /// <summary>With fewer rows for each dimension, a pure sample may rightly stand alone.</summary>
    private const int FewestRowsPerDimension = 8;

    /// <summary>Each missing value becomes the estimate from the leading dimensions, in place, until it settles.</summary>
    public static void Impute(SparseRow[] rows, int columnCount, Workers workers)
    {
        int[][] missing = Array.ConvertAll(rows, row =>
            Enumerable.Range(0, row.Values.Length).Where(i => float.IsNaN(row.Values[i])).ToArray()
        );
        if (missing.All(places => places.Length == 0))
            return;

        bool areCounts = BalancedRows.AreCounts(
            new MixtureMatrix([.. rows.Select(row => SparseRow.Of(row.Columns, row.Values))], columnCount)
        );
        ImputeMeans(rows, missing, columnCount);
        int mostDimensions = Math.Clamp(Math.Min(rows.Length, columnCount) / 2, 1, MostDimensions);
        int dimensions = mostDimensions;
        for (int iteration = 0; iteration < MostImputations; iteration++)
        {
            var balanced = BalancedRows.Simply(new MixtureMatrix(rows, columnCount), areCounts, workers, dimensions);
            if (ImputeFrom(balanced, rows, missing, workers) < SettledFraction && dimensions <= Likeliest(balanced) + 1)
                break;

            // The errors of the first estimates hide the count, so the dimensions come down to it slowly.
            dimensions = Math.Min(Math.Max(Likeliest(balanced), dimensions * 3 / 4), mostDimensions);
        }

        // Whole numbers keep the rows recognisable as counts.
        foreach (SparseRow row in areCounts ? rows : [])
            TensorPrimitives.Max<float>(Array.ConvertAll(row.Values, MathF.Round), 0, row.Values);
    }

    /// <summary>Null if there is no such row.</summary>
    public static MixtureMatrix? WithoutStrays(MixtureMatrix rows, MixtureSpectrum spectrum)
    {
        double Leverage(int row) =>
            Enumerable
                .Range(0, spectrum.Count)
                .Sum(dimension => Math.Pow(spectrum.Scores.Row(dimension)[row] / spectrum.Values[dimension], 2));
        int[] kept = [.. Enumerable.Range(0, rows.Rows).Where(row => Leverage(row) < LargestLeverage)];
        int keptDimensions = spectrum.Count - (rows.Rows - kept.Length);
        return kept.Length < rows.Rows && kept.Length >= FewestRowsPerDimension * Math.Max(keptDimensions, 1)
            ? rows.Select(kept)
            : null;
    }

    /// <summary>A value starts as its column's mean, times the size of its row against the means of that row's other columns.</summary>
    private static void ImputeMeans(SparseRow[] rows, int[][] missing, int columnCount)
    {
        double MeanOf(SparseRow column) =>
            column.Values.Where(float.IsFinite).Sum(value => (double)value)
            / Math.Max(rows.Length - column.Values.Count(float.IsNaN), 1);
        double[] means = Array.ConvertAll(SparseRow.Transposed(rows, columnCount), MeanOf);
        double total = means.Sum(Math.Abs);
        foreach ((SparseRow row, int[] places) in rows.Zip(missing))
        {
            double usual = total - places.Sum(place => Math.Abs(means[row.Columns[place]]));
            double size =
                usual > 0 ? row.Values.Where(float.IsFinite).Sum(value => Math.Abs((double)value)) / usual : 1;
            foreach (int place in places)
                row.Values[place] = (float)(size * means[row.Columns[place]]);
        }
    }

    private static int Likeliest(BalancedRows balanced) =>
        TensorPrimitives.IndexOfMax<double>(balanced.Spectrum.Probabilities) + 1;

    /// <summary>The conditional means of probabilistic PCA. Returns the root mean square change, in units of the noise.</summary>
    private static double ImputeFrom(BalancedRows balanced, SparseRow[] rows, int[][] missing, Workers workers)
    {
        MixtureSpectrum spectrum = balanced.Spectrum;
        (RowMatrix scores, RowMatrix directions) = (spectrum.Scores.Transposed(), spectrum.Directions.Transposed());
        double noise = spectrum.NoiseVariance * rows.Length;
        double[] changes = new double[rows.Length];
        workers.ForEach(
            rows.Length,
            () => new SmallSystem(spectrum.Count),
            (row, system) =>
            {
                if (missing[row].Length == 0)
                    return;

                (int[] columns, float[] values) = rows[row];
                double ScaleAt(int place) => balanced.RowScales[row] * balanced.ColumnScales[columns[place]];
                for (int i = 0; i < spectrum.Count; i++)
                {
                    system.LowerRow(i).Clear();
                    system.LowerRow(i)[i] =
                        1 + noise / Math.Max(spectrum.Values[i] * spectrum.Values[i] - noise, noise);
                    system.Side[i] = scores.Row(row)[i];
                }

                foreach (int place in missing[row])
                {
                    ReadOnlySpan<float> entries = directions.Row(columns[place]);
                    Vectors.AddScaled(entries, -values[place] / ScaleAt(place), system.Side);
                    for (int i = 0; i < entries.Length; i++)
                        Vectors.AddScaled(entries[..(i + 1)], -(double)entries[i], system.LowerRow(i));
                }

                system.SolveForward();
                system.SolveBackward();
                float[] coordinates = Array.ConvertAll(system.Side.ToArray(), value => (float)value);
                foreach (int place in missing[row])
                {
                    double estimate = Vectors.Dot<float>(coordinates, directions.Row(columns[place]));
                    changes[row] += Math.Pow(estimate - values[place] / ScaleAt(place), 2);
                    values[place] = (float)(estimate * ScaleAt(place));
                }
            }
        );
        return Math.Sqrt(changes.Sum() / missing.Sum(places => places.Length) / spectrum.NoiseVariance);
    }
}
