using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The centres nearest to a row, as many as stand for a given share of the training rows.</summary>
internal static class Neighbourhood
{
    /// <summary>Each halves the doubt about the neighbourhood's radius. The few centres left in doubt are taken one by one.</summary>
    private const int Halvings = 6;

    /// <param name="distances">To each centre. They are used up.</param>
    /// <param name="shares">What each centre stands for.</param>
    /// <param name="wantedShare">The neighbourhood's size.</param>
    [MethodImpl(Simd.Hot)]
    public static double MeanDistance(Span<float> distances, ReadOnlySpan<float> shares, double wantedShare)
    {
        float radius = 0;
        float step = TensorPrimitives.Dot(distances, shares);
        for (int halving = 0; halving < Halvings; halving++)
        {
            step /= 2;
            radius += ShareWithin(radius + step, distances, shares) <= wantedShare ? step : 0;
        }

        double sum = 0;
        double shareLeft = wantedShare;
        for (int centre = 0; centre < distances.Length; centre++)
        {
            if (distances[centre] < radius)
                Take(centre, distances, shares, ref sum, ref shareLeft);
        }

        for (int taken = 0; taken < distances.Length && shareLeft > 0; taken++)
            Take(Vectors.IndexOfLeast(distances), distances, shares, ref sum, ref shareLeft);
        return sum / wantedShare;
    }

    [MethodImpl(Simd.Inline)]
    private static void Take(
        int centre,
        Span<float> distances,
        ReadOnlySpan<float> shares,
        ref double sum,
        ref double shareLeft
    )
    {
        double share = Math.Min(shares[centre], shareLeft);
        sum += share * distances[centre];
        shareLeft -= share;
        distances[centre] = float.MaxValue;
    }

    [MethodImpl(Simd.Inline)]
    private static float ShareWithin(float radius, ReadOnlySpan<float> distances, ReadOnlySpan<float> shares)
    {
        Vector<float> sums = Vector<float>.Zero;
        int i = 0;
        for (; i + Vector<float>.Count <= distances.Length; i += Vector<float>.Count)
        {
            Vector<int> isWithin = Vector.LessThan(Vector.LoadUnsafe(in distances[i]), new Vector<float>(radius));
            sums += Vector.ConditionalSelect(isWithin, Vector.LoadUnsafe(in shares[i]), Vector<float>.Zero);
        }

        float sum = Vector.Sum(sums);
        for (; i < distances.Length; i++)
            sum += distances[i] < radius ? shares[i] : 0;
        return sum;
    }
}
