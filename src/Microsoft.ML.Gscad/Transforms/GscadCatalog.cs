using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML;

/// <summary>Adds dictionary learning and sparse coding to <see cref="MLContext.Transforms"/>.</summary>
public static class GscadCatalog
{
    /// <summary>Learns a dictionary, and its size, from a vector column, and emits sparse codes.</summary>
    /// <remarks>
    /// The input column is a fixed-size vector of <see cref="float"/>, in which NaN is a missing value. The output column is a sparse vector
    /// of <see cref="float"/> with one slot for each atom.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.GscadDictionary("Codes", "Readings").Fit(data);
    /// IDataView coded = model.Transform(data);
    /// IDataView denoised = model.WithOutput(GscadOutput.Denoised, "Clean").Transform(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column of codes to add.</param>
    /// <param name="inputColumnName">A fixed-size vector of floats. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="initialAtomCount">The size to prune from. Null picks one, and lets the dictionary grow as well.</param>
    public static GscadDictionaryEstimator GscadDictionary(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName = null,
        int? initialAtomCount = null
    ) =>
        catalog.GscadDictionary(
            new GscadDictionaryEstimator.Options
            {
                OutputColumnName = outputColumnName,
                InputColumnName = inputColumnName,
                InitialAtomCount = initialAtomCount,
            }
        );

    /// <summary>Learns a dictionary, and its size, from a vector column.</summary>
    /// <remarks>
    /// The input column is a fixed-size vector of <see cref="float"/>, in which NaN is a missing value. The output column is a vector of
    /// <see cref="float"/>, whose contents <see cref="GscadOutput"/> describes. The optional error column is a scalar <see cref="float"/>.
    /// </remarks>
    /// <example>
    /// <code>
    /// var imputer = ml.Transforms.GscadDictionary(new GscadDictionaryEstimator.Options
    /// {
    ///     InputColumnName = "Readings", OutputColumnName = "Filled", Output = GscadOutput.Filled,
    /// }).Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="options">The columns, the output and how to learn.</param>
    public static GscadDictionaryEstimator GscadDictionary(
        this TransformsCatalog catalog,
        GscadDictionaryEstimator.Options options
    )
    {
        ArgumentNullException.ThrowIfNull(options);
        return new GscadDictionaryEstimator(CatalogUtils.GetEnvironment(catalog), options);
    }

    /// <summary>
    /// Learns features of a vector column for a linear classifier. It is <c>GscadDictionary</c> with
    /// <see cref="GscadOutput.Features"/>, and needs no normaliser and no imputation before or after it.
    /// </summary>
    /// <remarks>
    /// The input column is a fixed-size vector of <see cref="float"/>, in which NaN is a missing value. The output column is a vector of
    /// <see cref="float"/> with two slots for each atom, followed by one for each input slot.
    /// With up to a few hundred rows, many atoms are training rows, which can be read back from the saved model.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.GscadFeatures("Features", "Readings")
    ///     .AppendCacheCheckpoint(ml)
    ///     .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression())
    ///     .Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column of features to add.</param>
    /// <param name="inputColumnName">A fixed-size vector of floats. Null means <paramref name="outputColumnName"/>.</param>
    public static GscadDictionaryEstimator GscadFeatures(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName = null
    ) =>
        catalog.GscadDictionary(
            new GscadDictionaryEstimator.Options
            {
                OutputColumnName = outputColumnName,
                InputColumnName = inputColumnName,
                Output = GscadOutput.Features,
            }
        );

    /// <summary>Codes a vector column on a given dictionary.</summary>
    /// <remarks>
    /// The input column is a fixed-size vector of <see cref="float"/> with the dimension of the atoms. The output column is a vector of
    /// <see cref="float"/>, and the optional error column is a scalar <see cref="float"/>.
    /// </remarks>
    /// <example>
    /// <code>
    /// var atoms = new SparseDictionary([1, 0, 0, 0, 0.6f, 0.8f], signalLength: 3);
    /// IDataView coded = ml.Transforms.SparseCode("Codes", "Readings", atoms, SparseCoder.Lasso(0.1)).Fit(data).Transform(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column to add.</param>
    /// <param name="inputColumnName">A vector of floats, as long as the atoms. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="dictionary">The atoms.</param>
    /// <param name="coder">How to code.</param>
    /// <param name="output">What the column holds.</param>
    /// <param name="errorColumnName">A column for each row's squared reconstruction error. Null adds none.</param>
    public static SparseCodeEstimator SparseCode(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName,
        SparseDictionary dictionary,
        SparseCoder coder,
        GscadOutput output = GscadOutput.SparseCodes,
        string? errorColumnName = null
    )
    {
        ArgumentNullException.ThrowIfNull(dictionary);
        ArgumentNullException.ThrowIfNull(coder);
        var outputs = new VectorOutputs(new ColumnNames(outputColumnName, inputColumnName), output, errorColumnName);
        var model = new LearnedModel(dictionary, Preprocessing.None, coder, Summary: null);
        return new SparseCodeEstimator(
            new GscadDictionaryTransformer(CatalogUtils.GetEnvironment(catalog), outputs, model),
            outputs
        );
    }

    /// <summary>Learns a dictionary from the patches of images held as pixel vectors, and emits one feature vector an image.</summary>
    /// <remarks>
    /// The input column is a vector of <see cref="float"/> with width × height × channelCount values. The output column is a fixed-size vector
    /// of <see cref="float"/>, with up to 38 slots for each atom by default.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.GscadImageFeatures("Features", "Pixels", width: 28, height: 28).Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column of features to add.</param>
    /// <param name="inputColumnName">A vector of floats: channel after channel, each row by row, unless its dimensions are height × width × channels. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="width">The images' width.</param>
    /// <param name="height">The images' height.</param>
    /// <param name="channelCount">1 for gray, 3 for colour.</param>
    /// <param name="options">Null takes the defaults.</param>
    public static GscadImageFeaturesEstimator GscadImageFeatures(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName,
        int width,
        int height,
        int channelCount = 1,
        ImageFeatureOptions? options = null
    ) =>
        new(
            CatalogUtils.GetEnvironment(catalog),
            new ColumnNames(outputColumnName, inputColumnName),
            new PixelVectorColumn(width, height, channelCount),
            options
        );
}
