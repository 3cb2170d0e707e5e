namespace Microsoft.ML.Gscad.Components;

/// <summary>What every <see cref="AmountSolver"/> of a model shares. Its terms are the components and then the baseline's, each of unit weighted norm.</summary>
internal sealed class UnmixingTables
{
    private readonly double[] _entries;

    public UnmixingTables(ComponentModel model)
    {
        int length = model.Weights.Length;
        IEnumerable<float[]> baseline = model.BaselineDegree is int degree
            ? new PolynomialBaseline(degree, length).Basis.ToArray().Chunk(length)
            : [];
        float[][] terms = [.. model.Components, .. baseline];
        Order = terms.Length;
        SquaredWeights = Array.ConvertAll(model.Weights, weight => (double)weight * weight);
        Norms = Array.ConvertAll(terms, term =>
            Math.Sqrt(term.Zip(SquaredWeights, (entry, weight) => weight * entry * entry).Sum()) is double norm and > 0
                ? norm
                : 1
        );
        _entries = [.. Enumerable.Range(0, length * Order).Select(i => terms[i % Order][i / Order] / Norms[i % Order])];
        (WeightedGram, PlainGram) = (new double[Order * Order], new double[Order * Order]);
        for (int column = 0; column < length; column++)
        {
            ReadOnlySpan<double> entries = Entries(column);
            for (int i = 0; i < Order; i++)
            {
                Vectors.AddScaled(entries, SquaredWeights[column] * entries[i], WeightedGram.AsSpan(i * Order, Order));
                Vectors.AddScaled(entries, entries[i], PlainGram.AsSpan(i * Order, Order));
            }
        }
    }

    public int Order { get; }

    public double[] SquaredWeights { get; }

    /// <summary>What each term was divided by.</summary>
    public double[] Norms { get; }

    public double[] WeightedGram { get; }

    public double[] PlainGram { get; }

    /// <summary>One column's entry of each term.</summary>
    public ReadOnlySpan<double> Entries(int column) => _entries.AsSpan(column * Order, Order);
}
