namespace Microsoft.ML.Gscad.Supervised;

/// <summary>One input of the network. A slot's value is clipped, its logarithm is taken if it is skewed, and it is then centred and scaled.</summary>
/// <param name="Slot">Its index in the feature vector. A missing indicator follows the value of the same slot.</param>
/// <param name="Kind">What is taken from the slot.</param>
/// <param name="Lowest">Lower values count as this, in the column's own units.</param>
/// <param name="Highest">Higher values count as this.</param>
/// <param name="Centre">The mean, after any logarithm. A missing value counts as this.</param>
/// <param name="Scale">The divisor, after any logarithm.</param>
/// <param name="Origin">A logarithm is that of the value less this. A step is 1 above it.</param>
internal readonly record struct InputColumn(
    int Slot,
    GscadInputKind Kind,
    float Lowest,
    float Highest,
    float Centre,
    float Scale,
    float Origin = 0
)
{
    /// <summary>A range of this many scales on each side clips nothing real, and keeps the sums finite.</summary>
    public const double UnclippedReach = 1e12;

    /// <summary>Lower values are markers, and count as missing.</summary>
    public float MissingBelow { get; init; } = float.NegativeInfinity;

    /// <summary>So do higher ones.</summary>
    public float MissingAbove { get; init; } = float.PositiveInfinity;

    /// <summary>The nearest marker on each side, if there is one.</summary>
    public float[] Markers =>
        Array.FindAll([MathF.BitDecrement(MissingBelow), MathF.BitIncrement(MissingAbove)], float.IsFinite);

    public bool IsStep => Kind == GscadInputKind.Step;

    public bool IsClipped => Kind != GscadInputKind.Value || (double)Highest - Lowest < UnclippedReach * Scale;

    public bool IsLogarithmic => Kind == GscadInputKind.Logarithm;

    public bool IsIndicator => Kind == GscadInputKind.MissingIndicator;

    /// <summary>False if the column's range is past that of float.</summary>
    public bool IsUsable =>
        float.IsNormal(Scale)
        && Lowest <= Highest
        && float.IsFinite(Standardise(Lowest))
        && float.IsFinite(Standardise(Highest))
        && MissingBelow <= MissingAbove;

    /// <summary>The value that a missing one counts as, in the column's own units.</summary>
    public double ImputedValue => IsLogarithmic ? Origin + Math.Exp(Centre) : Centre;

    [MethodImpl(Simd.Inline)]
    public bool IsMissing(float value) => !(value >= MissingBelow && value <= MissingAbove);

    [MethodImpl(Simd.Inline)]
    public float Standardise(float value)
    {
        if (IsMissing(value))
            return IsIndicator ? 1 / Scale : 0;
        if (IsStep)
            return ((value > Origin ? 1 : 0) - Centre) / Scale;

        // An indicator's range and centre are zero, so it gives zero here.
        float clipped =
            value < Lowest ? Lowest
            : value > Highest ? Highest
            : value;
        return ((IsLogarithmic ? MathF.Log(clipped - Origin) : clipped) - Centre) / Scale;
    }
}
