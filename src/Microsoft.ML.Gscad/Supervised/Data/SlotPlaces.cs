namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Finds a slot among a sorted list of them, in memory that does not grow with a huge vector's length.</summary>
internal sealed class SlotPlaces
{
    private const int LongestTable = 1 << 20;

    private readonly int[] _table;
    private readonly Dictionary<int, int> _beyondTable = [];

    /// <param name="slots">In increasing order, with repeats.</param>
    public SlotPlaces(int[] slots)
    {
        _table = new int[slots.Length > 0 ? Math.Min(slots[^1] + 1, LongestTable) : 0];
        Array.Fill(_table, -1);
        for (int place = slots.Length - 1; place >= 0; place--)
        {
            if (slots[place] < _table.Length)
                _table[slots[place]] = place;
            else
                _beyondTable[slots[place]] = place;
        }
    }

    public static SlotPlaces Of(InputColumn[] columns) => new(Array.ConvertAll(columns, column => column.Slot));

    /// <summary>Its first place, or −1.</summary>
    [MethodImpl(Simd.Inline)]
    public int FirstOf(int slot) => slot < _table.Length ? _table[slot] : _beyondTable.GetValueOrDefault(slot, -1);
}
