namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Holds only the inputs that differ from those of a row of zeros.</summary>
internal sealed class SparseInputs : ILinearInputs
{
    private readonly (int[] Columns, float[] Changes)[] _rows;
    private readonly float[] _meanChanges;
    private readonly float[] _means;

    public SparseInputs(LabelledRow[] rows, InputColumn[] columns)
    {
        var standardiser = new Standardiser(columns);
        (int[] changed, float[] changes) = (new int[columns.Length], new float[columns.Length]);
        double[] sums = new double[columns.Length];
        Energies = new double[columns.Length];
        _rows = Array.ConvertAll(rows, row =>
        {
            int count = standardiser.WriteChanges(row.Values, row.Slots, changed, changes);
            for (int i = 0; i < count; i++)
            {
                sums[changed[i]] += changes[i];
                Energies[changed[i]] += (double)changes[i] * changes[i];
            }

            return (changed[..count], changes[..count]);
        });

        _meanChanges = Array.ConvertAll(sums, sum => (float)(sum / rows.Length));
        _means = [.. _meanChanges.Zip(standardiser.OfZeros, (change, ofZero) => change + ofZero)];
        for (int column = 0; column < columns.Length; column++)
            Energies[column] = Math.Max(Energies[column] - sums[column] * sums[column] / rows.Length, 0);
    }

    public double[] Energies { get; }

    public double WeakestEnergy => Energies.Average();

    [MethodImpl(Simd.Hot)]
    public void Score(RowMatrix weights, RowMatrix scores)
    {
        for (int score = 0; score < weights.Rows; score++)
        {
            ReadOnlySpan<float> own = weights.Row(score);
            Span<float> results = scores.Row(score);
            float ofMean = Vectors.Dot(own, _meanChanges);
            for (int row = 0; row < _rows.Length; row++)
            {
                (int[] columns, float[] changes) = _rows[row];
                float sum = -ofMean;
                for (int i = 0; i < columns.Length; i++)
                    sum += own[columns[i]] * changes[i];
                results[row] = sum;
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Correlate(RowMatrix slopes, RowMatrix products)
    {
        for (int score = 0; score < slopes.Rows; score++)
        {
            ReadOnlySpan<float> own = slopes.Row(score);
            Span<float> sums = products.Row(score);
            TensorPrimitives.Multiply(_meanChanges, -TensorPrimitives.Sum(own), sums);
            for (int row = 0; row < _rows.Length; row++)
            {
                (int[] columns, float[] changes) = _rows[row];
                float slope = own[row];
                for (int i = 0; i < columns.Length; i++)
                    sums[columns[i]] += slope * changes[i];
            }
        }
    }

    public (float[] Entries, float Bias) Restate(ReadOnlySpan<float> weights, float bias) =>
        (weights.ToArray(), bias - Vectors.Dot(weights, _means));
}
