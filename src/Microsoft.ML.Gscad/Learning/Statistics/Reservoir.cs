namespace Microsoft.ML.Gscad.Learning;

/// <summary>Keeps the items with the highest keys, in bounded memory. With random keys, they are a uniform sample of a stream.</summary>
/// <param name="mostItems">Bounds their number.</param>
/// <param name="mostSize">Bounds the sum of their sizes.</param>
internal sealed class Reservoir<TItem>(int mostItems, long mostSize = long.MaxValue)
{
    private readonly PriorityQueue<(TItem Item, long Size), ulong> _kept = new();
    private ulong _highestDropped;
    private long _size;

    public int Count => _kept.Count;

    /// <summary>The item that left last. Its space may be used again.</summary>
    public TItem? LastDropped { get; private set; }

    /// <summary>In the order of their keys.</summary>
    public TItem[] Items()
    {
        TItem[] items = [.. _kept.UnorderedItems.Select(entry => entry.Element.Item)];
        Array.Sort([.. _kept.UnorderedItems.Select(entry => entry.Priority)], items);
        return items;
    }

    /// <summary>An item that is not admitted need not be made.</summary>
    public bool Admits(ulong key) => key >= _highestDropped;

    public void Add(TItem item, ulong key, long size = 0)
    {
        _kept.Enqueue((item, size), key);
        _size += size;
        while (
            (Count > mostItems || _size > mostSize)
            && _kept.TryDequeue(out (TItem Item, long Size) dropped, out ulong droppedKey)
        )
            (LastDropped, _highestDropped, _size) = (
                dropped.Item,
                Math.Max(droppedKey, _highestDropped),
                _size - dropped.Size
            );
    }
}
