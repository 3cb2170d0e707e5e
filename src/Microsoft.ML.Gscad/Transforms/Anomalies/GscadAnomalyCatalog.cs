using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Microsoft.ML;

/// <summary>Adds a trainer to <see cref="MLContext.AnomalyDetection"/>.</summary>
public static class GscadAnomalyCatalog
{
    /// <summary>Learns what normal rows look like, and gives each row an anomaly score.</summary>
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
