namespace Microsoft.ML.Gscad.Components;

/// <summary>What the user asked of an unmixing.</summary>
internal sealed record UnmixingPlan(int Seed, Workers Workers)
{
    /// <summary>With the known components. Null finds it.</summary>
    public int? Count { get; init; }

    public (string Name, float[] Values)[] Known { get; init; } = [];

    public bool SumsToOne { get; init; }

    /// <summary>Null for no baseline.</summary>
    public int? BaselineDegree { get; init; }

    /// <summary>Only the ablations change it.</summary>
    public EntryShrinkage? Shrink { get; init; } = Penalties.Gscad;
}
