namespace Microsoft.ML.Gscad.Supervised;

/// <summary>One training row. Dense rows have no slots; sparse ones list the slots of their values, and are zero elsewhere.</summary>
/// <param name="Values">Finite, or NaN where a value is missing.</param>
/// <param name="Slots">Increasing; null for a dense row.</param>
/// <param name="Label">The target, or the index of the class.</param>
/// <param name="Weight">Positive.</param>
internal sealed record LabelledRow(float[] Values, int[]? Slots, float Label, float Weight)
{
    /// <summary>Its place among the rows that were read.</summary>
    public long Position { get; init; }

    /// <summary>Rows of one group are held out together. Null if there is no group column.</summary>
    public ulong? Group { get; init; }

    public float ValueOf(int slot) =>
        Slots is null ? Values[slot]
        : Array.BinarySearch(Slots, slot) is int index and >= 0 ? Values[index]
        : 0;

    public int SlotAt(int index) => Slots?[index] ?? index;
}
