using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.ImageAnalytics;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML;

/// <summary>Adds dictionary learning on <see cref="MLImage"/> columns to <see cref="MLContext"/>. Input images are never changed or disposed.</summary>
public static class GscadImageCatalog
{
    /// <summary>Learns a dictionary from noisy images of any size, and emits them denoised.</summary>
    /// <remarks>
    /// The input and output columns both hold an <see cref="MLImage"/>. Each output image is new, and is the caller's to dispose.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.LoadImages("Image", "photos", "File")
    ///     .Append(ml.Transforms.GscadDenoiseImages("Clean", "Image"))
    ///     .Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column of images to add.</param>
    /// <param name="inputColumnName">A column of images. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="options">Null estimates each image's noise and gives the best quality. Pixels run from 0 to 255.</param>
    public static GscadDenoiseImagesEstimator GscadDenoiseImages(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName = null,
        ImageDenoisingOptions? options = null
    ) => new(CatalogUtils.GetEnvironment(catalog), new ColumnNames(outputColumnName, inputColumnName), options);

    /// <summary>Learns a dictionary from the patches of images of any size, and emits one feature vector an image.</summary>
    /// <remarks>
    /// The input column holds an <see cref="MLImage"/>. The output column is a fixed-size vector of <see cref="float"/>, with up to 38 slots for each atom by default.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.GscadImageFeatures("Features", "Image")
    ///     .AppendCacheCheckpoint(ml)
    ///     .Append(ml.MulticlassClassification.Trainers.SdcaMaximumEntropy())
    ///     .Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column of features to add.</param>
    /// <param name="inputColumnName">A column of images. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="options">Null takes the defaults.</param>
    public static GscadImageFeaturesEstimator GscadImageFeatures(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName = null,
        ImageFeatureOptions? options = null
    ) =>
        new(
            CatalogUtils.GetEnvironment(catalog),
            new ColumnNames(outputColumnName, inputColumnName),
            MLImageColumn.Instance,
            options
        );

    /// <summary>Trains any estimator on the patches of images, and maps each image to a new one. The model saves as one zip.</summary>
    /// <remarks>
    /// The input column holds an <see cref="MLImage"/>. If the inner pipeline gives patches, the output column holds a new
    /// <see cref="MLImage"/> with the same alpha, which is the caller's to dispose. If it gives one number for each patch, the output column is a
    /// variable-size vector of <see cref="float"/> with one value for each pixel, row by row. Overlapping patches are averaged.
    /// </remarks>
    /// <example>
    /// <code>
    /// var denoiser = ml.Transforms.GscadDictionary(
    ///     new GscadDictionaryEstimator.Options { OutputColumnName = "Patch", Output = GscadOutput.Denoised });
    /// var model = ml.Transforms.MapPatches("Restored", "Image", denoiser).Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column to add.</param>
    /// <param name="inputColumnName">A column of images. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="patchEstimator">Gets one vector column, <c>Patch</c>, with values from 0 to 255.</param>
    /// <param name="options">Null takes every 8 × 8 patch.</param>
    public static MapPatchesEstimator MapPatches(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName,
        IEstimator<ITransformer> patchEstimator,
        MapPatchesEstimator.Options? options = null
    ) =>
        new(
            CatalogUtils.GetEnvironment(catalog),
            new ColumnNames(outputColumnName, inputColumnName),
            patchEstimator,
            options
        );

    /// <summary>Trains any estimator on the patches of images, and pools its vectors into one for each image. The model saves as one zip.</summary>
    /// <remarks>
    /// The input column holds an <see cref="MLImage"/> of any size. The output column is a fixed-size vector of <see cref="float"/>, with slot names.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.PoolPatches("Features", "Image", ml.Transforms.GscadDictionary("Patch"))
    ///     .AppendCacheCheckpoint(ml)
    ///     .Append(ml.MulticlassClassification.Trainers.SdcaMaximumEntropy())
    ///     .Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column of features to add.</param>
    /// <param name="inputColumnName">A column of images. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="patchEstimator">Gets one vector column, <c>Patch</c>, with values from 0 to 255.</param>
    /// <param name="options">Null takes 8 × 8 patches at a stride of 2.</param>
    public static PoolPatchesEstimator PoolPatches(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName,
        IEstimator<ITransformer> patchEstimator,
        PoolPatchesEstimator.Options? options = null
    ) =>
        new(
            CatalogUtils.GetEnvironment(catalog),
            new ColumnNames(outputColumnName, inputColumnName),
            patchEstimator,
            options
        );

    /// <summary>
    /// A lazy view with one row a patch, in values from 0 to 255. Columns other than images are repeated for each patch.
    /// An image smaller than a patch is mirrored out to one.
    /// </summary>
    /// <remarks>
    /// The input column holds an <see cref="MLImage"/>, and the output column is a vector of <see cref="float"/>.
    /// Two more columns are added for <see cref="AssemblePatches"/>.
    /// <c>PatchPosition</c> is a vector of <see cref="int"/> that starts with the image's row number and the patch's left and top.
    /// <c>PatchTransparency</c> is a vector of <see cref="byte"/> that holds 255 less each pixel's alpha.
    /// </remarks>
    /// <example>
    /// <code>
    /// IDataView patches = ml.Data.ExtractPatches(data, "Patch", "Image", patchSize: 8, stride: 2);
    /// </code>
    /// </example>
    /// <param name="catalog">The data catalog.</param>
    /// <param name="input">Data with a column of images.</param>
    /// <param name="outputColumnName">The column of patches, each row by row.</param>
    /// <param name="inputColumnName">The column of images. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="patchSize">The side of a patch, from 1 to 128.</param>
    /// <param name="stride">The step between patches. The last in a row or column is moved in to end at the edge.</param>
    /// <param name="maximumPatchesPerImage">Takes an even random sample of this many. Null takes all.</param>
    /// <param name="color">True gives red, green and blue one after another; false gives their mean.</param>
    /// <param name="seed">For the sample. Null takes the context's seed, or 0.</param>
    public static IDataView ExtractPatches(
        this DataOperationsCatalog catalog,
        IDataView input,
        string outputColumnName,
        string? inputColumnName = null,
        int patchSize = 8,
        int stride = 1,
        int? maximumPatchesPerImage = null,
        bool color = false,
        int? seed = null
    )
    {
        ArgumentNullException.ThrowIfNull(input);
        Require.Between(patchSize, 1, PatchLayout.LargestSize);
        Require.AtLeast(stride, 1);
        Require.AtLeast(maximumPatchesPerImage, 1);
        var layout = new PatchLayout(
            patchSize,
            stride,
            MaximumPerImage: maximumPatchesPerImage ?? int.MaxValue,
            ChannelCount: color ? 3 : 1,
            Seed: seed ?? HostedLearning.SeedOf(CatalogUtils.GetEnvironment(catalog)) ?? 0
        );
        return new PatchDataView(input, new ColumnNames(outputColumnName, inputColumnName), layout);
    }

    /// <summary>
    /// The inverse of <see cref="ExtractPatches"/>: a lazy view with one row an image, in which overlapping patches are averaged.
    /// It holds one image at a time, and keeps the image's alpha and its other columns.
    /// </summary>
    /// <remarks>
    /// The input column is a vector of <see cref="float"/>, and the output column holds a new <see cref="MLImage"/> that is the caller's
    /// to dispose. The patches of one image must be next to each other, in any order, and must cover every pixel. Otherwise, reading
    /// the view throws an <see cref="InvalidOperationException"/>. NaN is a missing value, which the other patches supply.
    /// </remarks>
    /// <example>
    /// <code>
    /// IDataView patches = ml.Data.ExtractPatches(data, "Patch", "Image");
    /// var model = ml.Transforms.GscadDictionary("Clean", "Patch").Fit(patches).WithOutput(GscadOutput.Denoised);
    /// IDataView restored = ml.Data.AssemblePatches(model.Transform(patches), "Restored", "Clean");
    /// </code>
    /// </example>
    /// <param name="catalog">The data catalog.</param>
    /// <param name="input">Data from <see cref="ExtractPatches"/>, after any transforms of the patches.</param>
    /// <param name="outputColumnName">The column of images.</param>
    /// <param name="inputColumnName">The column of patches, in values from 0 to 255. Null means <paramref name="outputColumnName"/>.</param>
    public static IDataView AssemblePatches(
        this DataOperationsCatalog catalog,
        IDataView input,
        string outputColumnName,
        string? inputColumnName = null
    )
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(input);
        return new AssembledImageView(input, new ColumnNames(outputColumnName, inputColumnName));
    }
}
