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
