using System.Numerics;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>
/// Collects rotations of neighbouring rows of a square matrix, and applies them to one strip of columns at a time. A strip stays in the
/// cache for all of them, and the strips are independent.
/// </summary>
/// <param name="matrix">Row by row.</param>
/// <param name="order">Its side.</param>
/// <param name="workers">The threads.</param>
internal sealed class PlaneRotations(double[] matrix, int order, Workers workers)
{
    private const int RegistersPerRow = 8;
    private const int MostPending = 1 << 16;

    private static readonly int StripWidth = RegistersPerRow * Vector<double>.Count;

    private readonly List<(int Row, double Cos, double Sin)> _pending = [];

    /// <summary>Rotates a row with the one after it, by the next call of <see cref="Apply"/> at the latest.</summary>
    [MethodImpl(Simd.Inline)]
    public void Add(int row, double cos, double sin)
    {
        _pending.Add((row, cos, sin));
        if (_pending.Count == MostPending)
            Apply();
    }

    public void Apply()
    {
        workers.ForEach((order + StripWidth - 1) / StripWidth, () => new double[order * StripWidth], ApplyToStrip);
        _pending.Clear();
    }

    private void ApplyToStrip(int number, double[] strip)
    {
        int first = number * StripWidth;
        int width = Math.Min(StripWidth, order - first);
        for (int row = 0; row < order; row++)
            matrix.AsSpan(row * order + first, width).CopyTo(strip.AsSpan(row * StripWidth));
        Rotate(MemoryMarshal.Cast<double, Vector<double>>(strip.AsSpan()));
        for (int row = 0; row < order; row++)
            strip.AsSpan(row * StripWidth, width).CopyTo(matrix.AsSpan(row * order + first));
    }

    [MethodImpl(Simd.Hot)]
    private void Rotate(Span<Vector<double>> strip)
    {
        foreach ((int row, double cos, double sin) in CollectionsMarshal.AsSpan(_pending))
        {
            Span<Vector<double>> pair = strip.Slice(row * RegistersPerRow, 2 * RegistersPerRow);
            (Vector<double> cosines, Vector<double> sines) = (new(cos), new(sin));
            for (int at = 0; at < RegistersPerRow; at++)
            {
                Vector<double> upper = pair[at];
                Vector<double> lower = pair[at + RegistersPerRow];
                pair[at] = upper * cosines + lower * sines;
                pair[at + RegistersPerRow] = lower * cosines - upper * sines;
            }
        }
    }
}
