namespace Microsoft.ML.Gscad.Coding;

/// <summary>How a column's values become the standardised ones that the Gaussian mixtures describe, and back.</summary>
/// <param name="Centre">Subtracted, after any logarithm.</param>
/// <param name="Scale">Then divided by. Zero for a constant column, which says nothing of the others.</param>
internal sealed record ImputedColumn(float Centre, float Scale)
{
    /// <summary>In standard deviations. A value that is farther out says no more, and its square could overflow.</summary>
    private const double FarthestValue = 1e6;

    /// <summary>For a skewed column, its least positive value, at which smaller ones are taken. Zero for no logarithm.</summary>
    public float LogarithmFloor { get; init; }

    public bool IsLogarithmic => LogarithmFloor > 0;

    public static double OnScale(double value, float logarithmFloor) =>
        logarithmFloor > 0 ? Math.Log(Math.Max(value, logarithmFloor)) : value;

    public float Standardise(double value) =>
        Scale > 0
            ? (float)Math.Clamp((OnScale(value, LogarithmFloor) - Centre) / Scale, -FarthestValue, FarthestValue)
            : float.NaN;

    /// <summary>The mean, in the data's units, of a value with the mixtures' conditional mean and variance.</summary>
    public double MeanOf(double mean, double variance, float columnMean, float weight)
    {
        double estimate = Centre + weight * mean * Scale;
        if (!IsLogarithmic)
            return estimate;

        // A mean lies above the exponential of the mean logarithm, by a term that is proportional to the variance left.
        double varianceLeft = 1 - weight * weight * Math.Max(1 - variance, 0);
        return Math.Exp(estimate + varianceLeft * (OnScale(columnMean, LogarithmFloor) - Centre));
    }

    /// <summary>The standard deviation, in the data's units, of an estimate with the mixtures' conditional variance.</summary>
    public double DeviationOf(double variance, double estimate) =>
        Math.Sqrt(variance) * Scale * (IsLogarithmic ? estimate : 1);
}
