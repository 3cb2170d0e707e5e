namespace Microsoft.ML.Gscad.Coding;

/// <summary>All that turns a raw row into its code and its estimates.</summary>
/// <param name="Dictionary">The atoms, for preprocessed rows.</param>
/// <param name="Preprocessing">What is taken out of each row first.</param>
/// <param name="Coder">How rows are coded.</param>
internal record CodingModel(SparseDictionary Dictionary, Preprocessing Preprocessing, SparseCoder Coder)
{
    /// <summary>Null for a model that has only its atoms: a given one, one of too few rows or of sparse rows, one from the image denoiser, image features or the anomaly trainer, or one of format 1.</summary>
    public Denoiser? Denoiser { get; init; }

    /// <summary>Null for a model whose atoms were given, one of sparse rows, one from the image denoiser, image features, a series step or the anomaly trainer, or one saved before format 3.</summary>
    public Imputer? Imputer { get; init; }

    public bool IsNonNegative =>
        Preprocessing is { Offset: [], Centered: false } && TensorPrimitives.Min(Dictionary.Values) >= 0;

    /// <summary>The atoms times the column scales, so that codes × atoms + offset is the reconstruction.</summary>
    public SparseDictionary AtomsInDataUnits() =>
        Preprocessing.IsScaled ? Dictionary.WithEntriesTimes(Preprocessing.Scales) : Dictionary;
}
