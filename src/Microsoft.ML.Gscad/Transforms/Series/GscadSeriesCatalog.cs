using System.Diagnostics.CodeAnalysis;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML;

/// <summary>Adds the steps for evenly sampled series to <see cref="MLContext"/>.</summary>
public static class GscadSeriesCatalog
{
    private const string OverloadsAreDistinct = "One takes a name and the other an array, so no call fits both.";

    /// <summary>Learns from the windows of a column of series, and emits each series denoised, with its gaps filled.</summary>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column to add.</param>
    /// <param name="inputColumnName">A vector of floats, one series of any length a row. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="options">Null picks the window length and finds the noise.</param>
    public static GscadDenoiseSeriesEstimator GscadDenoiseSeries(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName = null,
        SeriesDenoisingOptions? options = null
    ) => new(CatalogUtils.GetEnvironment(catalog), new ColumnNames(outputColumnName, inputColumnName), options);

    /// <summary>Learns dictionaries from a column of series at several scales, and emits one feature vector a row.</summary>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column of features to add.</param>
    /// <param name="inputColumnName">A vector of floats, one series of any length a row. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="options">Null takes the defaults.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = OverloadsAreDistinct)]
    public static GscadSeriesFeaturesEstimator GscadSeriesFeatures(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName = null,
        SeriesFeatureOptions? options = null
    ) => new(CatalogUtils.GetEnvironment(catalog), [new ColumnNames(outputColumnName, inputColumnName)], options);

    /// <summary>Learns dictionaries from several channels of series, and emits one feature vector a row.</summary>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column of features to add.</param>
    /// <param name="inputColumnNames">One vector column for each channel. Their lengths and units may differ.</param>
    /// <param name="options">Null takes the defaults.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = OverloadsAreDistinct)]
    public static GscadSeriesFeaturesEstimator GscadSeriesFeatures(
        this TransformsCatalog catalog,
        string outputColumnName,
        string[] inputColumnNames,
        SeriesFeatureOptions? options = null
    )
    {
        ArgumentNullException.ThrowIfNull(inputColumnNames);
        if (
            inputColumnNames.Length == 0
            || inputColumnNames.Any(string.IsNullOrWhiteSpace)
            || inputColumnNames.Distinct().Count() < inputColumnNames.Length
        )
            throw new ArgumentException("Name at least one column, and each only once.", nameof(inputColumnNames));
        ColumnNames[] channels = Array.ConvertAll(inputColumnNames, name => new ColumnNames(outputColumnName, name));
        return new(CatalogUtils.GetEnvironment(catalog), channels, options);
    }

    /// <summary>
    /// Turns series into one row for each window, lazily. The other columns are those of the series' row, or of the window's
    /// last sample. A row's series that is shorter than a window gives one, which ends in NaN.
    /// </summary>
    /// <param name="catalog">The data catalog.</param>
    /// <param name="input">The series.</param>
    /// <param name="outputColumnName">The column of windows.</param>
    /// <param name="inputColumnName">Floats: a vector with one series a row, or one sample a row. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="windowLength">The samples in a window.</param>
    /// <param name="stride">The samples from one window's start to the next.</param>
    /// <param name="startColumnName">A column of <see cref="long"/> for where each window starts in its series, from 0. Null adds none.</param>
    public static IDataView ExtractWindows(
        this DataOperationsCatalog catalog,
        IDataView input,
        string outputColumnName,
        string? inputColumnName = null,
        int windowLength = 64,
        int stride = 1,
        string? startColumnName = null
    )
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(input);
        Require.Between(windowLength, 1, Limits.SignalLength);
        Require.AtLeast(stride, 1);
        var names = new ColumnNames(outputColumnName, inputColumnName);
        if (
            startColumnName is not null
            && (string.IsNullOrWhiteSpace(startColumnName) || startColumnName == outputColumnName)
        )
            throw new ArgumentException("The column of starts needs a name of its own.", nameof(startColumnName));
        return new WindowDataView(input, names, windowLength, stride, startColumnName);
    }
}
