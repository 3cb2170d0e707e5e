using System.Numerics;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>Quickselect with no branch on the values. A wide table needs thousands of quantiles, and Math.NET's mostly waits on mispredicted branches.</summary>
internal static class OrderStatistic
{
    /// <summary>The value at a rank from 1, or NaN if there is no such rank. The values hold no NaN, and those up to that rank end up in front.</summary>
    [MethodImpl(Simd.Hot)]
    public static T Select<T>(Span<T> values, int rank)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (rank < 1 || rank > values.Length)
            return T.NaN;

        while (true)
        {
            T pivot = MiddleOf(values[0], values[values.Length / 2], values[^1]);
            int below = MoveToFront(values, pivot);
            if (rank <= below)
            {
                values = values[..below];
                continue;
            }

            // The pivot and its copies leave too, so that every turn makes progress.
            int upToPivot = below + MoveToFront(values[below..], T.BitIncrement(pivot));
            if (rank <= upToPivot || upToPivot == below)
                return pivot;
            values = values[upToPivot..];
            rank -= upToPivot;
        }
    }

    private static T MiddleOf<T>(T first, T second, T third)
        where T : INumber<T> => T.Max(T.Min(first, second), T.Min(T.Max(first, second), third));

    /// <summary>Moves the values under a limit to the front, and returns their number.</summary>
    [MethodImpl(Simd.Hot)]
    private static int MoveToFront<T>(Span<T> values, T limit)
        where T : unmanaged, INumber<T>
    {
        int count = 0;
        for (int i = 0; i < values.Length; i++)
        {
            T value = values[i];
            values[i] = values[count];
            values[count] = value;
            count += value < limit ? 1 : 0;
        }

        return count;
    }
}
