using Microsoft.ML.Data;
using Microsoft.ML.Gscad.ImageAnalytics;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>Trains any estimator on the patches of images, to map each image to a new one.</summary>
public sealed class MapPatchesEstimator : IEstimator<MapPatchesTransformer>
{
    private readonly IHost _host;
    private readonly ColumnNames _names;
    private readonly IEstimator<ITransformer> _inner;
    private readonly Options _options;

    internal MapPatchesEstimator(
        IHostEnvironment environment,
        ColumnNames names,
        IEstimator<ITransformer> patchEstimator,
        Options? options
    )
    {
        ArgumentNullException.ThrowIfNull(patchEstimator);
        (_host, _names, _inner) = (environment.Register(nameof(MapPatchesEstimator)), names, patchEstimator);
        _options = (options ?? new()).CheckedCopy<Options>();
        Require.Between(_options.Stride, 1, _options.PatchSize, nameof(Options.Stride));
    }

    /// <summary>Trains the inner estimator on a sample of the images' patches, drawn in one pass.</summary>
    /// <param name="input">The training images.</param>
    /// <exception cref="InvalidOperationException">There is no image.</exception>
    public MapPatchesTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        MLImageColumn.Instance.Check(_names, input.Schema);
        _ = CheckInner();

        var sample = SampledPatches.Draw(_host, input, _names, _options);
        int stride = _options.Stride ?? 1;
        var patches = PatchModel.Fit(
            _inner,
            sample,
            stride,
            SlotAnnotations.Describing(sample.Shape, stride),
            _options.ResultColumnName
        );
        bool mapsEachChannel = _options.Color is null && sample.Shape.ChannelCount == 1 && !patches.GivesNumbers;
        return new MapPatchesTransformer(_host, _names, new MappedPatchModel(patches, mapsEachChannel).Checked());
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        MLImageColumn.Instance.Check(_names, inputSchema);
        SchemaShape.Column output = CheckInner()
            ? new(_names.Output, SchemaShape.Column.VectorKind.VariableVector, NumberDataViewType.Single, isKey: false)
            : VectorColumns.ScalarShape(_names.Output, _names.FindInput(inputSchema).ItemType);
        return inputSchema.With(output);
    }

    /// <summary>Returns whether it gives one number for each patch. The length of a stock step's vectors shows only once it is fitted.</summary>
    private bool CheckInner()
    {
        bool givesNumbers = PatchSchema.GivesNumbers(_inner, _options.ResultColumnName);
        if (!givesNumbers && _inner is GscadDictionaryEstimator { GivesCodes: true } dictionary)
            throw MappedPatchModel.NoPatches(dictionary.Columns.Output);
        return givesNumbers;
    }

    /// <summary>The patches to map. The stride may not exceed their side.</summary>
    public sealed class Options : PatchStepOptions;
}
