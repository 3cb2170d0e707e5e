using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad;

/// <summary>Options of the classification and regression trainers, and of <c>GscadSupervisedFeatures</c>. They are copied when the trainer is made.</summary>
public sealed class GscadTrainerOptions
{
    private const int MostInitialAtoms = 4096;

    /// <summary>Boolean for binary classification, a key for multiclass classification, and Single for regression. A row with a missing label is skipped.</summary>
    public string LabelColumnName { get; set; } = DefaultColumnNames.Label;

    /// <summary>A fixed-size vector of floats, dense or sparse, in any units. NaN is a missing value.</summary>
    public string FeatureColumnName { get; set; } = DefaultColumnNames.Features;

    /// <summary>A column of Single, none negative. Only the ratios of the weights matter. Null weights all rows equally.</summary>
    public string? ExampleWeightColumnName { get; set; }

    /// <summary>
    /// A column of text, keys or numbers, such as a patient's. Rows with the same value are held out together while the model is chosen.
    /// Null holds out runs of consecutive rows, which is enough if the rows of a group lie next to each other.
    /// </summary>
    public string? SamplingKeyColumnName { get; set; }

    /// <summary>The number of atoms that training starts from, before the penalty removes any. The default is 128.</summary>
    public int InitialAtomCount { get; set; } = 128;

    /// <summary>The weight of the penalty against the summed loss of the rows. Larger values keep fewer atoms. Null chooses it on held-out rows.</summary>
    public double? PenaltyStrength { get; set; }

    /// <summary>Null takes the <c>MLContext</c>'s seed, or 0 where there is none.</summary>
    public int? Seed { get; set; }

    /// <summary>Null uses every core. The result does not depend on it.</summary>
    public int? NumberOfThreads { get; set; }

    /// <summary>Receives the estimated fraction of the work that is done, which rises to 1.</summary>
    public IProgress<double>? Progress { get; set; }

    /// <summary>Stops training with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken CancellationToken { get; set; }

    /// <summary>Only the ablations change it.</summary>
    internal Supervised.ProximalStep Shrink { get; init; } = Supervised.TrainingPlan.GscadStep;

    internal GscadTrainerOptions ValidatedCopy()
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(LabelColumnName);
        ArgumentException.ThrowIfNullOrWhiteSpace(FeatureColumnName);
        Require.Between(InitialAtomCount, 1, MostInitialAtoms);
        Require.Above(PenaltyStrength, 0);
        Require.Between(PenaltyStrength, 0, float.MaxValue);
        Require.AtLeast(NumberOfThreads, 1);
        return (GscadTrainerOptions)MemberwiseClone();
    }
}
