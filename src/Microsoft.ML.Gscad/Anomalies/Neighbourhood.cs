using System.Numerics;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Gscad.Anomalies;

/// <summary>One thread's search for the centres nearest to a row, as many as stand for a given fraction of the training rows.</summary>
internal sealed class Neighbourhood
{
    /// <summary>Each leaves a quarter of the doubt about the radius. The few centres left in doubt are taken one by one.</summary>
    private const int Quarterings = 4;

    private readonly float _wantedFraction;

    // Padded to whole registers, with centres that are far away and stand for nothing.
    private readonly Vector<float>[] _fractions;
    private readonly Vector<float>[] _distances;

    /// <param name="fractions">What each centre stands for.</param>
    /// <param name="wantedFraction">The neighbourhood's size.</param>
    public Neighbourhood(ReadOnlySpan<float> fractions, float wantedFraction)
    {
        _wantedFraction = wantedFraction;
        _fractions = new Vector<float>[Simd.Pad(fractions.Length) / Vector<float>.Count];
        _distances = new Vector<float>[_fractions.Length];
        fractions.CopyTo(Lanes(_fractions));
        Lanes(_distances).Fill(float.MaxValue);
    }

    /// <summary>From a row's distance to each centre: the least one, and the mean over its neighbourhood.</summary>
    [MethodImpl(Simd.Hot)]
    public (float Nearest, double Mean) Measure(ReadOnlySpan<float> distances)
    {
        distances.CopyTo(Lanes(_distances));
        float nearest = NextBeyond(float.MinValue);
        float radius = RadiusFromBelow(nearest);
        (float fraction, float sum) = Within(radius);
        for (int taken = 0; taken < distances.Length && fraction < _wantedFraction; taken++)
        {
            radius = NextBeyond(radius);
            (fraction, sum) = Within(radius);
        }

        // The farthest centre counts only for the fraction that was still wanted.
        double surplus = (double)(fraction - _wantedFraction) * radius;
        return (nearest, (sum - surplus) / _wantedFraction);
    }

    private static Span<float> Lanes(Vector<float>[] registers) =>
        MemoryMarshal.Cast<Vector<float>, float>(registers.AsSpan());

    [MethodImpl(Simd.Inline)]
    private static Vector<float> FractionsWithin(float radius, Vector<float> distances, Vector<float> fractions) =>
        Vector.LessThanOrEqual<float>(distances, new Vector<float>(radius)) & fractions;

    /// <summary>The nearest distance, or a larger one that holds less than the wanted fraction.</summary>
    [MethodImpl(Simd.Hot)]
    private float RadiusFromBelow(float nearest)
    {
        float radius = nearest;
        float step = Math.Max(TensorPrimitives.Dot(Lanes(_distances), Lanes(_fractions)) - nearest, 0);
        for (int quartering = 0; quartering < Quarterings; quartering++)
        {
            step /= 4;
            (float first, float second, float third) = (radius + step, radius + 2 * step, radius + 3 * step);
            Vector<float> withinFirst = default;
            Vector<float> withinSecond = default;
            Vector<float> withinThird = default;
            for (int i = 0; i < _distances.Length; i++)
            {
                withinFirst += FractionsWithin(first, _distances[i], _fractions[i]);
                withinSecond += FractionsWithin(second, _distances[i], _fractions[i]);
                withinThird += FractionsWithin(third, _distances[i], _fractions[i]);
            }

            radius = Vector.Sum(withinFirst) < _wantedFraction ? first : radius;
            radius = Vector.Sum(withinSecond) < _wantedFraction ? second : radius;
            radius = Vector.Sum(withinThird) < _wantedFraction ? third : radius;
        }

        return radius;
    }

    /// <summary>The fraction of the centres up to a radius, and their distances summed with those weights.</summary>
    [MethodImpl(Simd.Hot)]
    private (float Fraction, float Sum) Within(float radius)
    {
        Vector<float> fractions = default;
        Vector<float> sums = default;
        for (int i = 0; i < _distances.Length; i++)
        {
            Vector<float> within = FractionsWithin(radius, _distances[i], _fractions[i]);
            fractions += within;
            sums += within * _distances[i];
        }

        return (Vector.Sum(fractions), Vector.Sum(sums));
    }

    [MethodImpl(Simd.Hot)]
    private float NextBeyond(float radius)
    {
        var farAway = new Vector<float>(float.MaxValue);
        Vector<float> least = farAway;
        foreach (Vector<float> distances in _distances)
        {
            Vector<int> isBeyond = Vector.GreaterThan(distances, new Vector<float>(radius));
            least = Vector.MinNative(least, Vector.ConditionalSelect(isBeyond, distances, farAway));
        }

        return Vectors.LeastLane(least);
    }
}
