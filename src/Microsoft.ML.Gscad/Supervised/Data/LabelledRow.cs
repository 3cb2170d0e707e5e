namespace Microsoft.ML.Gscad.Supervised;

/// <summary>One training row. Dense rows have no slots; sparse ones list the slots of their values, and are zero elsewhere.</summary>
/// <param name="Values">Finite, or NaN where a value is missing.</param>
/// <param name="Slots">Increasing; null for a dense row.</param>
/// <param name="Label">The target, or the index of the class.</param>
/// <param name="Weight">Positive.</param>
internal sealed record LabelledRow(float[] Values, int[]? Slots, float Label, float Weight)
{
    public int SlotAt(int index) => Slots?[index] ?? index;
}
