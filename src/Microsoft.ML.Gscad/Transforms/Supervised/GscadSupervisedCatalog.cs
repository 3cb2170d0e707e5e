using System.Diagnostics.CodeAnalysis;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Microsoft.ML;

/// <summary>Adds the trainers that learn atoms from labels, and the transform that gives those atoms to another trainer.</summary>
public static class GscadSupervisedCatalog
{
    private const string OverloadsAreDistinct = "Each extends another catalog, so no call fits two.";

    /// <summary>Learns to predict a Boolean label from a linear part and a few sparse atoms, whose number the GSCAD penalty chooses.</summary>
    /// <remarks>
    /// The label column is a <see cref="bool"/>, the feature column is a fixed-size vector of <see cref="float"/>, and the optional weight
    /// column is a <see cref="float"/>. The model adds <c>Score</c> and <c>Probability</c>, each a <see cref="float"/>, and
    /// <c>PredictedLabel</c>, a <see cref="bool"/>.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.BinaryClassification.Trainers.Gscad().Fit(data);
    /// Console.WriteLine(model.Model.SubModel);
    /// </code>
    /// </example>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="labelColumnName">A Boolean column.</param>
    /// <param name="featureColumnName">A fixed-size vector of floats, in any units. NaN is a missing value.</param>
    /// <param name="exampleWeightColumnName">An optional column of weights.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = OverloadsAreDistinct)]
    public static GscadBinaryTrainer Gscad(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog,
        string labelColumnName = DefaultColumnNames.Label,
        string featureColumnName = DefaultColumnNames.Features,
        string? exampleWeightColumnName = null
    ) => catalog.Gscad(OptionsFor(labelColumnName, featureColumnName, exampleWeightColumnName));

    /// <summary>Learns to predict a Boolean label from a linear part and a few sparse atoms, whose number the GSCAD penalty chooses.</summary>
    /// <remarks>
    /// The label column is a <see cref="bool"/>, the feature column is a fixed-size vector of <see cref="float"/>, and the optional weight
    /// column is a <see cref="float"/>. The model adds <c>Score</c> and <c>Probability</c>, each a <see cref="float"/>, and
    /// <c>PredictedLabel</c>, a <see cref="bool"/>.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.BinaryClassification.Trainers.Gscad(new GscadTrainerOptions { LabelColumnName = "Sold", Seed = 1 }).Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The columns, and how to train.</param>
    public static GscadBinaryTrainer Gscad(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog,
        GscadTrainerOptions options
    ) => new(CatalogUtils.GetEnvironment(catalog), options);

    /// <summary>Learns to predict one of several classes from a linear part and a few sparse atoms, whose number the GSCAD penalty chooses.</summary>
    /// <remarks>
    /// The label column is a key, the feature column is a fixed-size vector of <see cref="float"/>, and the optional weight column is a
    /// <see cref="float"/>. The model adds <c>Score</c>, a vector of <see cref="float"/> with the probability of each class, and
    /// <c>PredictedLabel</c>, a key.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.Conversion.MapValueToKey("Label", "Species")
    ///     .Append(ml.MulticlassClassification.Trainers.Gscad())
    ///     .Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="labelColumnName">A key column, as <c>MapValueToKey</c> gives.</param>
    /// <param name="featureColumnName">A fixed-size vector of floats, in any units. NaN is a missing value.</param>
    /// <param name="exampleWeightColumnName">An optional column of weights.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = OverloadsAreDistinct)]
    public static GscadMulticlassTrainer Gscad(
        this MulticlassClassificationCatalog.MulticlassClassificationTrainers catalog,
        string labelColumnName = DefaultColumnNames.Label,
        string featureColumnName = DefaultColumnNames.Features,
        string? exampleWeightColumnName = null
    ) => catalog.Gscad(OptionsFor(labelColumnName, featureColumnName, exampleWeightColumnName));

    /// <summary>Learns to predict one of several classes from a linear part and a few sparse atoms, whose number the GSCAD penalty chooses.</summary>
    /// <remarks>
    /// The label column is a key, the feature column is a fixed-size vector of <see cref="float"/>, and the optional weight column is a
    /// <see cref="float"/>. The model adds <c>Score</c>, a vector of <see cref="float"/> with the probability of each class, and
    /// <c>PredictedLabel</c>, a key.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.MulticlassClassification.Trainers.Gscad(new GscadTrainerOptions { InitialAtomCount = 64 }).Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The columns, and how to train.</param>
    public static GscadMulticlassTrainer Gscad(
        this MulticlassClassificationCatalog.MulticlassClassificationTrainers catalog,
        GscadTrainerOptions options
    ) => new(CatalogUtils.GetEnvironment(catalog), options);

    /// <summary>Learns to predict a number from a linear part and a few sparse atoms, whose number the GSCAD penalty chooses.</summary>
    /// <remarks>
    /// The label column is a <see cref="float"/>, the feature column is a fixed-size vector of <see cref="float"/>, and the optional weight
    /// column is a <see cref="float"/>. The model adds <c>Score</c>, a <see cref="float"/>.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Regression.Trainers.Gscad(labelColumnName: "Rent").Fit(data);
    /// Console.WriteLine(model.Model);
    /// </code>
    /// </example>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="labelColumnName">A column of Single.</param>
    /// <param name="featureColumnName">A fixed-size vector of floats, in any units. NaN is a missing value.</param>
    /// <param name="exampleWeightColumnName">An optional column of weights.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = OverloadsAreDistinct)]
    public static GscadRegressionTrainer Gscad(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = DefaultColumnNames.Label,
        string featureColumnName = DefaultColumnNames.Features,
        string? exampleWeightColumnName = null
    ) => catalog.Gscad(OptionsFor(labelColumnName, featureColumnName, exampleWeightColumnName));

    /// <summary>Learns to predict a number from a linear part and a few sparse atoms, whose number the GSCAD penalty chooses.</summary>
    /// <remarks>
    /// The label column is a <see cref="float"/>, the feature column is a fixed-size vector of <see cref="float"/>, and the optional weight
    /// column is a <see cref="float"/>. The model adds <c>Score</c>, a <see cref="float"/>.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Regression.Trainers.Gscad(new GscadTrainerOptions { LabelColumnName = "Rent", PenaltyStrength = 10 }).Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The columns, and how to train.</param>
    public static GscadRegressionTrainer Gscad(
        this RegressionCatalog.RegressionTrainers catalog,
        GscadTrainerOptions options
    ) => new(CatalogUtils.GetEnvironment(catalog), options);

    /// <summary>Learns the trainers' atoms, and outputs their activations and the linear part as features for any other trainer.</summary>
    /// <remarks>
    /// The label column is a <see cref="bool"/>, a key or a <see cref="float"/>, the feature column is a fixed-size vector of
    /// <see cref="float"/>, and the optional weight column is a <see cref="float"/>. The output column is a fixed-size vector of
    /// <see cref="float"/>, with one slot for each atom and then one for each score.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.GscadSupervisedFeatures("Features", "Readings")
    ///     .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression())
    ///     .Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The catalog of transforms.</param>
    /// <param name="outputColumnName">The column to add.</param>
    /// <param name="inputColumnName">A fixed-size vector of floats. Null takes the output's name.</param>
    /// <param name="labelColumnName">A Boolean or a key for classes, or a Single for a quantity. Only <c>Fit</c> reads it.</param>
    /// <param name="exampleWeightColumnName">An optional column of weights.</param>
    public static GscadSupervisedFeaturesEstimator GscadSupervisedFeatures(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName = null,
        string labelColumnName = DefaultColumnNames.Label,
        string? exampleWeightColumnName = null
    ) =>
        catalog.GscadSupervisedFeatures(
            outputColumnName,
            OptionsFor(labelColumnName, inputColumnName ?? outputColumnName, exampleWeightColumnName)
        );

    /// <summary>Learns the trainers' atoms, and outputs their activations and the linear part as features for any other trainer.</summary>
    /// <remarks>
    /// The label column is a <see cref="bool"/>, a key or a <see cref="float"/>, the feature column is a fixed-size vector of
    /// <see cref="float"/>, and the optional weight column is a <see cref="float"/>. The output column is a fixed-size vector of
    /// <see cref="float"/>, with one slot for each atom and then one for each score.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.GscadSupervisedFeatures("Atoms", new GscadTrainerOptions { FeatureColumnName = "Readings" }).Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The catalog of transforms.</param>
    /// <param name="outputColumnName">The column to add.</param>
    /// <param name="options">The input columns, and how to train.</param>
    public static GscadSupervisedFeaturesEstimator GscadSupervisedFeatures(
        this TransformsCatalog catalog,
        string outputColumnName,
        GscadTrainerOptions options
    ) => new(CatalogUtils.GetEnvironment(catalog), outputColumnName, options);

    private static GscadTrainerOptions OptionsFor(string label, string features, string? weight) =>
        new()
        {
            LabelColumnName = label,
            FeatureColumnName = features,
            ExampleWeightColumnName = weight,
        };
}
