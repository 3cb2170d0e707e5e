using System.Numerics;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>Tracks the largest positive score, and its position, over a run of registers.</summary>
internal struct ArgMax<T>
    where T : unmanaged, ISimd<T>
{
    // For each lane: its best score so far, and the position of the register that brought it.
    private T _best;
    private T _offset;

    [MethodImpl(Simd.Inline)]
    public void Offer(T scores, T offset)
    {
        _offset = T.IfGreater(scores, _best, offset, _offset);
        _best = T.Max(_best, scores);
    }

    /// <summary>Takes in a search whose registers lay this far past the offsets that it was given.</summary>
    [MethodImpl(Simd.Inline)]
    public void Merge(in ArgMax<T> other, int shift) => Offer(other._best, other._offset + T.Broadcast(shift));

    /// <summary>The position of the winner. <paramref name="score"/> is 0 when nothing positive was offered.</summary>
    [MethodImpl(Simd.Inline)]
    public readonly unsafe int Winner(float* scratch, out float score)
    {
        score = T.MaxAcross(_best);
        uint lanesAtBest = ~T.GreaterBits(T.Broadcast(score), _best);
        int lane = BitOperations.TrailingZeroCount(lanesAtBest) & (T.Width - 1);
        T.Store(_offset, scratch);
        return (int)scratch[lane] + lane;
    }
}
