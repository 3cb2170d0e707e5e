using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Microsoft.ML;

/// <summary>Adds the unmixing of mixtures to <see cref="MLContext.Transforms"/>.</summary>
public static class GscadComponentsCatalog
{
    /// <summary>Finds the components that rows are mixed from, and their number, and emits each row's non-negative amounts.</summary>
    /// <remarks>
    /// The input column is a fixed-size vector of <see cref="float"/>, dense or sparse, in which NaN is a missing value. The output column
    /// is a vector of <see cref="float"/> with one slot for each component.
    /// </remarks>
    /// <example>
    /// <code>
    /// var model = ml.Transforms.GscadComponents("Amounts", "Spectrum").Fit(data);
    /// float[] first = model.GetComponent(0);
    /// File.WriteAllText("components.svg", model.DrawAtoms());
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="outputColumnName">The column of amounts to add.</param>
    /// <param name="inputColumnName">A fixed-size vector of floats. Null means <paramref name="outputColumnName"/>.</param>
    /// <param name="count">The number of components. Null finds it.</param>
    public static GscadComponentsEstimator GscadComponents(
        this TransformsCatalog catalog,
        string outputColumnName,
        string? inputColumnName = null,
        int? count = null
    ) =>
        catalog.GscadComponents(
            new GscadComponentsEstimator.Options
            {
                OutputColumnName = outputColumnName,
                InputColumnName = inputColumnName,
                Count = count,
            }
        );

    /// <summary>Finds the components that rows are mixed from, with known components, a baseline or amounts that sum to one.</summary>
    /// <example>
    /// <code>
    /// var options = new GscadComponentsEstimator.Options
    /// {
    ///     OutputColumnName = "Amounts", InputColumnName = "Spectrum", SumToOne = true, BaselineDegree = 2, ResidualColumnName = "Residual",
    /// };
    /// options.KnownComponents["Solvent"] = File.ReadLines("solvent.txt").Select(float.Parse).ToArray();
    /// var model = ml.Transforms.GscadComponents(options).Fit(data);
    /// </code>
    /// </example>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="options">The columns, and what is known of the mixture.</param>
    public static GscadComponentsEstimator GscadComponents(
        this TransformsCatalog catalog,
        GscadComponentsEstimator.Options options
    )
    {
        ArgumentNullException.ThrowIfNull(options);
        return new GscadComponentsEstimator(CatalogUtils.GetEnvironment(catalog), options);
    }
}
