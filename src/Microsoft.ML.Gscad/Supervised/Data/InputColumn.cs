namespace Microsoft.ML.Gscad.Supervised;

/// <summary>What an input takes from its slot. The numbers are stored in model files.</summary>
internal enum InputKind
{
    Value = 0,
    Logarithm = 1,

    /// <summary>1 where the value is missing, and otherwise 0.</summary>
    MissingIndicator = 2,
}

/// <summary>One input of the network. A slot's value is clipped, its logarithm is taken if it is skewed, and it is then centred and scaled.</summary>
/// <param name="Slot">Its index in the feature vector. A missing indicator follows the value of the same slot.</param>
/// <param name="Kind">What is taken from the slot.</param>
/// <param name="Lowest">Lower values count as this, in the column's own units.</param>
/// <param name="Highest">Higher values count as this.</param>
/// <param name="Centre">The mean, after any logarithm. A missing value counts as this.</param>
/// <param name="Scale">The divisor, after any logarithm.</param>
/// <param name="LogOrigin">A logarithm is that of the value less this.</param>
internal readonly record struct InputColumn(
    int Slot,
    InputKind Kind,
    float Lowest,
    float Highest,
    float Centre,
    float Scale,
    float LogOrigin = 0
)
{
    public bool IsLogarithmic => Kind == InputKind.Logarithm;

    public bool IsIndicator => Kind == InputKind.MissingIndicator;

    /// <summary>False if the column's range is past that of float.</summary>
    public bool IsUsable =>
        float.IsNormal(Scale)
        && Lowest <= Highest
        && float.IsFinite(Standardise(Lowest))
        && float.IsFinite(Standardise(Highest));

    /// <summary>The value that a missing one counts as, in the column's own units.</summary>
    public double ImputedValue => IsLogarithmic ? LogOrigin + Math.Exp(Centre) : Centre;

    [MethodImpl(Simd.Inline)]
    public float Standardise(float value)
    {
        if (float.IsNaN(value))
            return IsIndicator ? 1 / Scale : 0;

        // An indicator's range and centre are zero, so it gives zero here.
        float clipped =
            value < Lowest ? Lowest
            : value > Highest ? Highest
            : value;
        return ((IsLogarithmic ? MathF.Log(clipped - LogOrigin) : clipped) - Centre) / Scale;
    }
}
