using System.Diagnostics.CodeAnalysis;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML;

/// <summary>Adds the steps for evenly sampled series to <see cref="MLContext"/>.</summary>
public static class GscadSeriesCatalog
{
    private const string OverloadsAreDistinct = "One takes a name and the other an array, so no call fits both.";

    /// <summary>Learns from the windows of a column of series, and emits each series denoised, with its missing values imputed.</summary>
    /// <remarks>
    /// The input is a vector of <see cref="float"/> with one series of any length in each row, or a scalar <see cref="float"/> with one sample in
    /// each row. The output has the same type. Each output uses later samples as well as earlier ones, so it must not be used to train or
    /// evaluate a forecaster: the forecaster would seem better than it is.
    /// </remarks>
    /// <example>
    /// <code>
    /// IDataView denoised = ml.Transforms.GscadDenoiseSeries("Clean", "Value").Fit(data).Transform(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column to add.</param>
    /// <param name="inputColumnName">The noisy column. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="options">Null picks the window length and finds the noise.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = OverloadsAreDistinct)]
    public static GscadDenoiseSeriesEstimator GscadDenoiseSeries(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName = null,
        SeriesDenoisingOptions? options = null
    ) => new(CatalogUtils.GetEnvironment(catalog), new ColumnNames(outputColumnName, inputColumnName), options);

    /// <summary>Denoises several channels together, and imputes their missing values from time and from each other.</summary>
    /// <remarks>
    /// Each input and output column is a scalar <see cref="float"/> with one sample in each row. Each output uses later samples as well as
    /// earlier ones, so it must not be used to train or evaluate a forecaster.
    /// </remarks>
    /// <example>
    /// <code>
    /// IDataView denoised = ml.Transforms.GscadDenoiseSeries(["CleanX", "CleanY"], ["X", "Y"]).Fit(data).Transform(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnNames">The columns to add, one for each input.</param>
    /// <param name="inputColumnNames">The noisy columns, in any units. Null means <paramref name="outputColumnNames"/>.</param>
    /// <param name="options">Null takes all the rows as one series, and finds each channel's noise.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = OverloadsAreDistinct)]
    public static GscadDenoiseChannelsEstimator GscadDenoiseSeries(
        this TransformsCatalog catalog,
        string[] outputColumnNames,
        string[]? inputColumnNames = null,
        ChannelDenoisingOptions? options = null
    ) => new(CatalogUtils.GetEnvironment(catalog), outputColumnNames, inputColumnNames, options);

    /// <summary>Learns how channels normally behave, and scores each sample from earlier ones alone.</summary>
    /// <remarks>
    /// Each input column is a scalar <see cref="float"/> with one sample in each row. The model adds a <see cref="float"/> score from 0 to 1,
    /// <c>PredictedLabel</c>, a <see cref="bool"/> that is true above ½, and <c>Channel</c>, the name of the column most responsible.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.GscadSeriesAnomalies("Score", ["X", "Y"]).Fit(data);
    /// foreach (GscadEvent fault in model.FindEvents(data))
    ///     Console.WriteLine(fault);
    /// Console.WriteLine(model.CreateMonitor().Push(1.5f, 20f).Score);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column of scores to add.</param>
    /// <param name="inputColumnNames">One column for each channel, in any units.</param>
    /// <param name="options">Null takes all the rows as one series.</param>
    public static GscadSeriesAnomaliesEstimator GscadSeriesAnomalies(
        this TransformsCatalog catalog,
        string outputColumnName,
        string[] inputColumnNames,
        SeriesAnomalyOptions? options = null
    ) => new(CatalogUtils.GetEnvironment(catalog), outputColumnName, inputColumnNames, options);

    /// <summary>Finds the shapes that recur in a series, their length and their number.</summary>
    /// <remarks>
    /// For a scalar <see cref="float"/> column with one sample in each row, the output is an <see cref="int"/>: the number of the sample's motif
    /// from 1, or 0 for none. For a vector with one series of any length in each row, it is a vector of <see cref="float"/> with each motif's count.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.GscadMotifs("Motif", "Value").Fit(data);
    /// Console.WriteLine($"{model.Model.Report} They occur {model.FindOccurrences(data).Count} times.");
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column to add.</param>
    /// <param name="inputColumnName">The series. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="options">Null finds the length and the number.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = OverloadsAreDistinct)]
    public static GscadMotifsEstimator GscadMotifs(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName = null,
        MotifOptions? options = null
    ) => catalog.GscadMotifs(outputColumnName, [inputColumnName ?? outputColumnName], options);

    /// <summary>Finds the shapes that recur in several channels together, their length and their number.</summary>
    /// <remarks>The input columns are all scalars or all vectors of <see cref="float"/>. The output is as for one channel.</remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.GscadMotifs("Gesture", ["AccelX", "AccelY"], new MotifOptions { Length = 100 }).Fit(data);
    /// File.WriteAllText("gestures.svg", model.DrawAtoms());
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column to add.</param>
    /// <param name="inputColumnNames">One column for each channel, in any units.</param>
    /// <param name="options">Null finds the length and the number.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = OverloadsAreDistinct)]
    public static GscadMotifsEstimator GscadMotifs(
        this TransformsCatalog catalog,
        string outputColumnName,
        string[] inputColumnNames,
        MotifOptions? options = null
    ) => new(CatalogUtils.GetEnvironment(catalog), outputColumnName, inputColumnNames, options);

    /// <summary>Learns dictionaries from a column of series at several scales, and emits one feature vector a row.</summary>
    /// <remarks>
    /// The input column is a vector of <see cref="float"/> with one series of any length in each row, in which NaN is a missing value. The
    /// output column is a fixed-size vector of <see cref="float"/>.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.GscadSeriesFeatures("Features", "Signal")
    ///     .AppendCacheCheckpoint(ml)
    ///     .Append(ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy())
    ///     .Fit(data);
    /// </code>
    /// </example>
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
    /// <remarks>
    /// Each input column is a vector of <see cref="float"/> with one series of any length in each row, in which NaN is a missing value. The
    /// output column is a fixed-size vector of <see cref="float"/>.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.GscadSeriesFeatures("Features", ["AccelX", "AccelY"]).Fit(data);
    /// </code>
    /// </example>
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
    ) => new(CatalogUtils.GetEnvironment(catalog), Channels(outputColumnName, inputColumnNames), options);

    /// <summary>
    /// Turns series into one row for each window, lazily. The other columns are those of the series' row, or of the window's
    /// last sample. A row's series that is shorter than a window gives one, which ends in NaN.
    /// </summary>
    /// <remarks>
    /// The input column is a scalar <see cref="float"/> with one sample in each row, or a vector of <see cref="float"/> with one series in
    /// each row. The output column is a fixed-size vector of <see cref="float"/>, and the optional column of starts is a <see cref="long"/>.
    /// </remarks>
    /// <example>
    /// <code>
    /// IDataView windows = ml.Data.ExtractWindows(data, "Features", "Value", windowLength: 48);
    /// var monitor = ml.AnomalyDetection.Trainers.Gscad().Fit(windows);
    /// </code>
    /// </example>
    /// <param name="catalog">The data catalog.</param>
    /// <param name="input">The series.</param>
    /// <param name="outputColumnName">The column of windows.</param>
    /// <param name="inputColumnName">Floats: a vector with one series a row, or one sample a row. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="windowLength">The samples in a window.</param>
    /// <param name="stride">The samples from one window's start to the next.</param>
    /// <param name="startColumnName">A column of <see cref="long"/> for where each window starts in its series, from 0. Null adds none.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = OverloadsAreDistinct)]
    public static IDataView ExtractWindows(
        this DataOperationsCatalog catalog,
        IDataView input,
        string outputColumnName,
        string? inputColumnName = null,
        int windowLength = 64,
        int stride = 1,
        string? startColumnName = null
    ) =>
        catalog.ExtractWindows(
            input,
            outputColumnName,
            [new ColumnNames(outputColumnName, inputColumnName).Input],
            windowLength,
            stride,
            startColumnName
        );

    /// <summary>
    /// Turns several channels of a series into one row for each window, lazily. A window holds the samples of the first channel, then those of
    /// the second, and so on.
    /// </summary>
    /// <remarks>
    /// Each input column is a scalar <see cref="float"/> with one sample in each row, or a vector of <see cref="float"/> with one series in
    /// each row. The output column is a fixed-size vector of <see cref="float"/>, and the optional column of starts is a <see cref="long"/>.
    /// </remarks>
    /// <example>
    /// <code>
    /// IDataView windows = ml.Data.ExtractWindows(data, "Window", ["AccelX", "AccelY"], windowLength: 48);
    /// </code>
    /// </example>
    /// <typeparam name="TName">Always <see cref="string"/>. It is a type parameter so that a null column name selects the other overload.</typeparam>
    /// <param name="catalog">The data catalog.</param>
    /// <param name="input">The series.</param>
    /// <param name="outputColumnName">The column of windows.</param>
    /// <param name="inputColumnNames">One float column for each channel. All have one sample a row, or all have equally long series in each row.</param>
    /// <param name="windowLength">The samples of each channel in a window.</param>
    /// <param name="stride">The samples from one window's start to the next.</param>
    /// <param name="startColumnName">A column of <see cref="long"/> for where each window starts in its series, from 0. Null adds none.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = OverloadsAreDistinct)]
    public static IDataView ExtractWindows<TName>(
        this DataOperationsCatalog catalog,
        IDataView input,
        string outputColumnName,
        TName[] inputColumnNames,
        int windowLength = 64,
        int stride = 1,
        string? startColumnName = null
    )
        where TName : IComparable<string>
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(input);
        ColumnNames[] channels = Channels(outputColumnName, inputColumnNames as string[]);
        Require.Between(windowLength, 1, Limits.SignalLength / channels.Length);
        Require.AtLeast(stride, 1);
        if (
            startColumnName is not null
            && (string.IsNullOrWhiteSpace(startColumnName) || startColumnName == outputColumnName)
        )
            throw new ArgumentException("The column of starts needs a name of its own.", nameof(startColumnName));
        return new WindowDataView(input, channels, windowLength, stride, startColumnName);
    }

    private static ColumnNames[] Channels(string outputColumnName, string[]? inputColumnNames)
    {
        ArgumentNullException.ThrowIfNull(inputColumnNames);
        if (
            inputColumnNames.Length == 0
            || inputColumnNames.Any(string.IsNullOrWhiteSpace)
            || inputColumnNames.Distinct().Count() < inputColumnNames.Length
        )
            throw new ArgumentException("Name at least one column, and each only once.", nameof(inputColumnNames));
        return Array.ConvertAll(inputColumnNames, name => new ColumnNames(outputColumnName, name));
    }
}
