namespace Microsoft.ML.Gscad.Coding;

/// <summary>A coder's settings, in the units and within the limits of one prepared signal.</summary>
/// <param name="Kind">The algorithm.</param>
/// <param name="MaximumAtoms">At most the active set's capacity.</param>
/// <param name="MaximumSquaredError">The error to stop at.</param>
/// <param name="SparsityPenalty">See <see cref="SparseCoder.SparsityPenalty"/>.</param>
/// <param name="L1Weight">See <see cref="SparseCoder.L1Weight"/>.</param>
/// <param name="NegligibleGain">A smaller drop in the error is rounding.</param>
/// <param name="NonNegative">Whether coefficients must be positive.</param>
internal readonly record struct CodingGoal(
    CoderKind Kind,
    int MaximumAtoms,
    float MaximumSquaredError,
    float SparsityPenalty,
    float L1Weight,
    float NegligibleGain,
    bool NonNegative
);
