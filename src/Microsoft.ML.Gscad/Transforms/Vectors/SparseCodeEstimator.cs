using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad;

/// <summary>Codes a vector column on a given dictionary. Fitting only checks the schema.</summary>
public sealed class SparseCodeEstimator : IEstimator<GscadDictionaryTransformer>
{
    private readonly GscadDictionaryTransformer _transformer;
    private readonly VectorOutputs _outputs;

    internal SparseCodeEstimator(GscadDictionaryTransformer transformer, VectorOutputs outputs)
    {
        _transformer = transformer;
        _outputs = outputs;
    }

    /// <inheritdoc/>
    public GscadDictionaryTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        _transformer.GetOutputSchema(input.Schema);
        return _transformer.WithLayout(SlotAnnotations.LayoutOf(_outputs.Names.FindInput(input.Schema)));
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _outputs.Promise(inputSchema);
}
