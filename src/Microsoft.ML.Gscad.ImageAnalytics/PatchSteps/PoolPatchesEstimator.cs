using Microsoft.ML.Gscad.ImageAnalytics;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>Trains any estimator on the patches of images, to turn each image into one fixed-size vector.</summary>
public sealed class PoolPatchesEstimator : IEstimator<PoolPatchesTransformer>
{
    private const int StridesPerPatch = 4;

    private readonly IHost _host;
    private readonly ColumnNames _names;
    private readonly IEstimator<ITransformer> _inner;
    private readonly Options _options;

    internal PoolPatchesEstimator(
        IHostEnvironment environment,
        ColumnNames names,
        IEstimator<ITransformer> patchEstimator,
        Options? options
    )
    {
        ArgumentNullException.ThrowIfNull(patchEstimator);
        (_host, _names, _inner) = (environment.Register(nameof(PoolPatchesEstimator)), names, patchEstimator);
        _options = (options ?? new()).CheckedCopy<Options>();
        Require.Between(_options.GridSize, 1, PoolingPlan.LargestGrid, nameof(Options.GridSize));
        Require.Defined(_options.Pooling, nameof(Options.Pooling));
    }

    /// <summary>Trains the inner estimator on a sample of the images' patches, drawn in one pass.</summary>
    /// <param name="input">The training images.</param>
    /// <exception cref="InvalidOperationException">There is no image.</exception>
    public PoolPatchesTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        MLImageColumn.Instance.Check(_names, input.Schema);
        _ = PatchSchema.GivesNumbers(_inner, _options.ResultColumnName);

        var alignment = new ImageAlignment();
        var sample = SampledPatches.Draw(_host, input, _names, _options, image => alignment.Add(image.Colours));
        int stride = _options.Stride ?? Math.Max(1, _options.PatchSize / StridesPerPatch);
        var patches = PatchModel.Fit(
            _inner,
            sample,
            stride,
            SlotAnnotations.DescribingPooled(sample.Shape, stride),
            _options.ResultColumnName
        );

        TypicalValues typical = MeasureResults(patches, sample);
        PoolingPlan pooling = PoolingPlan.For(_options.Pooling, _options.GridSize, alignment).WithFloors(typical);
        return new PoolPatchesTransformer(
            _host,
            _names,
            new PooledPatchModel(patches, pooling with { Unit = typical.Peak })
        );
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        MLImageColumn.Instance.Check(_names, inputSchema);
        _ = PatchSchema.GivesNumbers(_inner, _options.ResultColumnName);
        return inputSchema.With(VectorColumns.NamedSlotsShape(_names.Output));
    }

    private static TypicalValues MeasureResults(PatchModel patches, SampledPatches sample)
    {
        var typical = new TypicalValues(patches.ResultLength);
        using var runner = new PatchRunner(patches);
        foreach (float[] patch in sample.Values.Chunk(sample.Shape.Length).Take(TypicalValues.SampleSize))
        {
            runner.Run(patch);
            typical.Add(runner.Values, contrast: 1);
        }

        return typical;
    }

    /// <summary>The patches, and how they are pooled.</summary>
    public sealed class Options : PatchStepOptions
    {
        /// <summary>How the vectors of a region's patches become features.</summary>
        public PatchPooling Pooling { get; set; }

        /// <summary>
        /// Pools over this many cells across and down, from 1 to 16, and over nothing else. Null pools over the whole image and
        /// over a grid of 4, or of 2 for textures.
        /// </summary>
        public int? GridSize { get; set; }
    }
}
