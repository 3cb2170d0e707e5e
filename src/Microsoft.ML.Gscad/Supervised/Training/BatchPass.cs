using System.Numerics;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>One thread's forward and backward pass of a network over a batch. Every matrix has a column for each row of the batch.</summary>
internal sealed class BatchPass(Batches batches, int mostAtoms)
{
    private readonly int _scoreCount = batches.Targets.ScoreCount;
    private readonly Batch _scratch = batches.NewBatch();
    private readonly float[] _totals = new float[batches.Width];

    /// <summary>The value of each unit. Those of the atoms are rectified.</summary>
    public RowMatrix Units { get; } = new(batches.Targets.ScoreCount + mostAtoms, batches.Width);

    /// <summary>The loss's derivative in each unit.</summary>
    public RowMatrix Slopes { get; } = new(batches.Targets.ScoreCount + mostAtoms, batches.Width);

    public RowMatrix Scores { get; } = new(batches.Targets.ScoreCount, batches.Width);

    /// <summary>Leaves the scores in <see cref="Scores"/>, and returns the batch.</summary>
    [MethodImpl(Simd.Hot)]
    public Batch Forward(Network network, int index)
    {
        Batch batch = batches.Get(index, _scratch);
        Units.SetProduct((0, network.UnitCount), network.Entries, batch.Columns, (0, batch.Columns.Rows));
        for (int unit = 0; unit < network.UnitCount; unit++)
        {
            var bias = new Vector<float>(network.Biases[unit]);
            var floor = new Vector<float>(unit < _scoreCount ? float.MinValue : 0);
            foreach (ref Vector<float> value in Vectors.Registers(Units.Row(unit)))
                value = Vector.MaxNative(value + bias, floor);
        }

        Scores.SetProduct((0, _scoreCount), network.Outputs, Units, (_scoreCount, network.AtomCount));
        Vectors.AddScaled<float>(Units.PaddedRows(0, _scoreCount), 1, Scores.PaddedRows(0, _scoreCount));
        if (batch.Offsets is RowMatrix offsets)
            Vectors.AddScaled<float>(offsets.PaddedRows(0, _scoreCount), 1, Scores.PaddedRows(0, _scoreCount));
        return batch;
    }

    /// <summary>Turns the scores into predictions, in place.</summary>
    public void Predict() => batches.Targets.ToPredictions(Scores, _totals);

    /// <summary>The gradient of the batch's mean loss: half the squared error, or the negative log-likelihood. It follows <see cref="Predict"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public void Backward(Network network, Batch batch, Network gradient)
    {
        ReadOnlySpan<Vector<float>> weights = Vectors.Registers(batch.Weights.AsSpan());
        float perRow = batches.Targets.LossWeight * batches.Count / batches.RowCount;
        for (int score = 0; score < _scoreCount; score++)
        {
            Span<Vector<float>> slopes = Vectors.Registers(Slopes.Row(score));
            ReadOnlySpan<Vector<float>> predicted = Vectors.Registers(Scores.Row(score));
            ReadOnlySpan<Vector<float>> wanted = Vectors.Registers(batch.Wanted.Row(score));
            Vector<float> sum = default;
            for (int i = 0; i < slopes.Length; i++)
            {
                slopes[i] = (predicted[i] - wanted[i]) * weights[i] * perRow;
                sum += slopes[i];
            }

            gradient.Biases[score] = Vector.Sum(sum);
            Span<float> outputs = gradient.Outputs.Row(score);
            for (int atom = 0; atom < network.AtomCount; atom++)
                outputs[atom] = Vectors.Dot<float>(Slopes.Row(score), Units.Row(_scoreCount + atom));
        }

        Slopes.SetProduct(
            (_scoreCount, network.AtomCount),
            network.Outputs,
            Slopes,
            (0, _scoreCount),
            transposeLeft: true
        );
        for (int unit = _scoreCount; unit < network.UnitCount; unit++)
            gradient.Biases[unit] = KeepActiveRows(unit);
        gradient.Entries.SetProduct((0, network.UnitCount), Slopes, batch.Rows, (0, batches.Width));
    }

    /// <summary>Zeroes an atom's slopes in the rows that do not use it, and returns the sum of the rest.</summary>
    [MethodImpl(Simd.Inline)]
    public float KeepActiveRows(int unit)
    {
        Span<Vector<float>> slopes = Vectors.Registers(Slopes.Row(unit));
        ReadOnlySpan<Vector<float>> values = Vectors.Registers(Units.Row(unit));
        Vector<float> sum = default;
        for (int i = 0; i < slopes.Length; i++)
        {
            slopes[i] &= Vector.GreaterThan<float>(values[i], Vector<float>.Zero);
            sum += slopes[i];
        }

        return Vector.Sum(sum);
    }
}
