namespace Microsoft.ML.Gscad.Supervised;

/// <summary>The inputs of the training rows, centred, as a linear solver needs them. A matrix has a row for each score.</summary>
internal interface ILinearInputs
{
    /// <summary>Each input's sum of squares.</summary>
    double[] Energies { get; }

    /// <summary>A penalty above this still hides some direction of the rows.</summary>
    double WeakestEnergy { get; }

    /// <summary>scores = weights · inputs, with a column for each row of data.</summary>
    void Score(RowMatrix weights, RowMatrix scores);

    /// <summary>products = slopes · inputsᵀ.</summary>
    void Correlate(RowMatrix slopes, RowMatrix products);

    /// <summary>The same function of the model's own inputs.</summary>
    (float[] Entries, float Bias) Restate(ReadOnlySpan<float> weights, float bias);
}
