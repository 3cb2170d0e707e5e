using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Microsoft.ML;

/// <summary>Adds a trainer to <see cref="MLContext.AnomalyDetection"/>.</summary>
public static class GscadAnomalyCatalog
{
    /// <summary>Learns what normal rows look like, and gives each row an anomaly score.</summary>
    /// <remarks>
    /// The feature column is a fixed-size vector of <see cref="float"/>, in which NaN is a missing value. The model adds <c>Score</c>, a
    /// <see cref="float"/> from 0 to 1, and <c>PredictedLabel</c>, a <see cref="bool"/> that is true for a score above ½.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.AnomalyDetection.Trainers.Gscad("Readings", contamination: 0.01).Fit(data);
    /// IEnumerable&lt;bool&gt; flags = model.Transform(data).GetColumn&lt;bool&gt;("PredictedLabel");
    /// </code>
    /// </example>
    /// <param name="catalog">The catalog of anomaly trainers.</param>
    /// <param name="featureColumnName">A fixed-size vector of floats.</param>
    /// <param name="contamination">The fraction of rows like the training rows that is flagged, from 0 to 0.5.</param>
    public static GscadAnomalyTrainer Gscad(
        this AnomalyDetectionCatalog.AnomalyDetectionTrainers catalog,
        string featureColumnName = DefaultColumnNames.Features,
        double contamination = GscadAnomalyTrainer.DefaultContamination
    ) =>
        catalog.Gscad(
            new GscadAnomalyTrainer.Options { FeatureColumnName = featureColumnName, Contamination = contamination }
        );

    /// <summary>Learns what normal rows look like, and gives each row an anomaly score.</summary>
    /// <remarks>
    /// The feature column is a fixed-size vector of <see cref="float"/>, in which NaN is a missing value. The model adds <c>Score</c>, a
    /// <see cref="float"/> from 0 to 1, and <c>PredictedLabel</c>, a <see cref="bool"/> that is true for a score above ½.
    /// </remarks>
    /// <example>
    /// <code>
    /// var options = new GscadAnomalyTrainer.Options { FeatureColumnName = "Readings", Scaling = GscadScaling.None };
    /// var model = ml.AnomalyDetection.Trainers.Gscad(options).Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The catalog of anomaly trainers.</param>
    /// <param name="options">The column, and how to learn.</param>
    public static GscadAnomalyTrainer Gscad(
        this AnomalyDetectionCatalog.AnomalyDetectionTrainers catalog,
        GscadAnomalyTrainer.Options options
    )
    {
        ArgumentNullException.ThrowIfNull(options);
        return new GscadAnomalyTrainer(CatalogUtils.GetEnvironment(catalog), options);
    }
}
