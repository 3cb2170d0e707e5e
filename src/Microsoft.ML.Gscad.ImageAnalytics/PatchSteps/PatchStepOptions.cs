using Microsoft.ML.Gscad.ImageAnalytics;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad;

/// <summary>How <c>MapPatches</c> and <c>PoolPatches</c> cut images into patches. The options are copied when the estimator is made.</summary>
public class PatchStepOptions
{
    /// <summary>The side of a patch, from 1 to 128.</summary>
    public int PatchSize { get; set; } = 8;

    /// <summary>The step between patches, from 1 to 128. Null is 1 for <c>MapPatches</c>, and a quarter of the side for <c>PoolPatches</c>.</summary>
    public int? Stride { get; set; }

    /// <summary>
    /// True gives red, green and blue one after another, and false gives their mean. Null is true if the training images have colour.
    /// If they have none, <c>MapPatches</c> then maps each channel of a later colour image on its own.
    /// </summary>
    public bool? Color { get; set; }

    /// <summary>The most patches that the inner pipeline is trained on. Null takes as many as hold four million values.</summary>
    public int? MaximumTrainingPatches { get; set; }

    /// <summary>
    /// The inner pipeline's column to use. Null takes the number that it gives for each patch, such as <c>Score</c>,
    /// or else the last vector that it writes.
    /// </summary>
    public string? ResultColumnName { get; set; }

    /// <summary>For the sample of patches. Null takes the context's seed, or 0.</summary>
    public int? Seed { get; set; }

    internal TOptions CheckedCopy<TOptions>()
        where TOptions : PatchStepOptions
    {
        Require.Between(PatchSize, 1, PatchLayout.LargestSize);
        Require.Between(Stride, 1, PatchLayout.LargestSize);
        Require.Between(MaximumTrainingPatches, 1, Array.MaxLength / (3 * PatchSize * PatchSize));
        return (TOptions)MemberwiseClone();
    }
}
