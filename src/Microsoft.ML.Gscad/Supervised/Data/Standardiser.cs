namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Turns rows, dense or sparse, into the values of some inputs. Safe to share between threads.</summary>
internal sealed class Standardiser(InputColumn[] columns)
{
    private readonly SlotPlaces _places = SlotPlaces.Of(columns);

    /// <summary>The inputs of a row of zeros.</summary>
    public float[] OfZeros { get; } = Array.ConvertAll(columns, column => column.Standardise(0));

    [MethodImpl(Simd.Hot)]
    public void Write(LabelledRow row, Span<float> inputs)
    {
        if (row.Slots is null)
        {
            for (int column = 0; column < columns.Length; column++)
                inputs[column] = columns[column].Standardise(row.Values[columns[column].Slot]);
            return;
        }

        OfZeros.CopyTo(inputs);
        for (int i = 0; i < row.Values.Length; i++)
        {
            int slot = row.Slots[i];
            for (int column = _places.FirstOf(slot); Reads(column, slot); column++)
                inputs[column] = columns[column].Standardise(row.Values[i]);
        }
    }

    /// <summary>Lists the inputs that differ from <see cref="OfZeros"/>, and by how much. Returns their number.</summary>
    /// <param name="values">All the values of a dense row, or the explicit ones of a sparse row.</param>
    /// <param name="slots">The slots of a sparse row's values.</param>
    /// <param name="changed">Receives the inputs.</param>
    /// <param name="changes">Receives the differences.</param>
    [MethodImpl(Simd.Hot)]
    public int WriteChanges(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, Span<int> changed, Span<float> changes)
    {
        int count = 0;
        for (int i = 0; i < values.Length; i++)
        {
            int slot = slots.IsEmpty ? i : slots[i];
            for (int column = values[i] == 0 ? -1 : _places.FirstOf(slot); Reads(column, slot); column++, count++)
                (changed[count], changes[count]) = (column, columns[column].Standardise(values[i]) - OfZeros[column]);
        }

        return count;
    }

    [MethodImpl(Simd.Inline)]
    private bool Reads(int column, int slot) => (uint)column < columns.Length && columns[column].Slot == slot;
}
