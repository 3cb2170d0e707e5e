namespace Microsoft.ML.Gscad.Supervised;

/// <summary>
/// The parameters of scores = relu(xD + b)·W + xU + c, while they are trained. A unit is one affine function of the standardised
/// columns: first the linear part of each score, and then the atoms.
/// </summary>
internal sealed class Network
{
    private const double FirstBiasDeviation = 0.3;
    private const double FirstOutputDeviation = 0.3;

    /// <summary>Random atoms, and no linear part.</summary>
    public Network(int columnCount, int scoreCount, int atomCount, SeededRandom random)
        : this(
            new RowMatrix(scoreCount + atomCount, columnCount),
            new float[Simd.Pad(scoreCount + atomCount)],
            new RowMatrix(scoreCount, atomCount),
            atomCount
        )
    {
        for (int atom = 0; atom < atomCount; atom++)
        {
            foreach (ref float entry in Entries.Row(scoreCount + atom))
                entry = (float)(random.NextGaussian() / Math.Sqrt(columnCount));
            Biases[scoreCount + atom] = (float)(FirstBiasDeviation * random.NextGaussian());
            for (int score = 0; score < scoreCount; score++)
                Outputs.Row(score)[atom] = (float)(FirstOutputDeviation * random.NextGaussian() / Math.Sqrt(atomCount));
        }
    }

    private Network(RowMatrix entries, float[] biases, RowMatrix outputs, int atomCount)
    {
        Entries = entries;
        Biases = biases;
        Outputs = outputs;
        AtomCount = atomCount;
    }

    /// <summary>A row for each unit.</summary>
    public RowMatrix Entries { get; }

    /// <summary>One for each unit.</summary>
    public float[] Biases { get; }

    /// <summary>A row for each score, with the weight of each atom.</summary>
    public RowMatrix Outputs { get; }

    public int AtomCount { get; private set; }

    public int ScoreCount => Outputs.Rows;

    public int UnitCount => ScoreCount + AtomCount;

    public Network Copy() => new(Entries.Copy(), [.. Biases], Outputs.Copy(), AtomCount);

    /// <summary>A network of the same shape, all zero: for gradients and their averages.</summary>
    public Network Zeros() =>
        new(
            new RowMatrix(Entries.Rows, Entries.Columns),
            new float[Biases.Length],
            new RowMatrix(ScoreCount, Outputs.Columns),
            AtomCount
        );

    /// <summary>An atom whose entries are all zero adds a constant to each score, which this moves into that score's bias.</summary>
    public void AbsorbConstant(int atom)
    {
        float activation = Math.Max(Biases[ScoreCount + atom], 0);
        for (int score = 0; score < ScoreCount; score++)
            Biases[score] += activation * Outputs.Row(score)[atom];
    }

    /// <summary>The last atom takes its place.</summary>
    public void Remove(int atom)
    {
        AtomCount--;
        Entries.Row(ScoreCount + AtomCount).CopyTo(Entries.Row(ScoreCount + atom));
        Biases[ScoreCount + atom] = Biases[ScoreCount + AtomCount];
        for (int score = 0; score < ScoreCount; score++)
            Outputs.Row(score)[atom] = Outputs.Row(score)[AtomCount];
    }
}
