using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Works through a large image in overlapping tiles, so that memory stays bounded, and cross-fades them, so that no seam shows.</summary>
internal sealed class Tiles(FloatImage image, int smallestSide, int largestSide = 1024)
{
    /// <summary>A tile reaches this far into its neighbours. The outer half only gives context; the fade spans the inner halves.</summary>
    private const int Margin = 16;

    private readonly int _across = (image.Width + largestSide - 1) / largestSide,
        _down = (image.Height + largestSide - 1) / largestSide;

    public int Count => _across * _down;

    /// <summary><paramref name="process"/> gets a copy of each tile, mirrored out to the smallest side if need be, and a way to cut the same from another image.</summary>
    public FloatImage Map(Func<FloatImage, Func<FloatImage, FloatImage>, FloatImage> process)
    {
        var result = new FloatImage(image.Width, image.Height, image.ChannelCount);
        for (int tile = 0; tile < Count; tile++)
        {
            (int left, float[] columns) = Extent(tile % _across, _across, image.Width);
            (int top, float[] rows) = Extent(tile / _across, _down, image.Height);
            FloatImage Cut(FloatImage whole) =>
                whole.Crop(left, top, Math.Max(columns.Length, smallestSide), Math.Max(rows.Length, smallestSide));
            AddFaded(process(Cut(image), Cut), left, top, columns, rows, result);
        }

        return result;
    }

    /// <summary>Where a tile starts along one side, and its weight at each of its pixels.</summary>
    private static (int Start, float[] Weights) Extent(int index, int count, int length)
    {
        int from = (int)((long)length * index / count),
            to = (int)((long)length * (index + 1) / count),
            start = Math.Max(from - Margin, 0);
        float Past(int seam, int position) => Math.Clamp((position - seam + 0.5f) / Margin + 0.5f, 0, 1);

        return (
            start,
            [
                .. Enumerable
                    .Range(start, Math.Min(to + Margin, length) - start)
                    .Select(position => (from > 0 ? Past(from, position) : 1) - (to < length ? Past(to, position) : 0)),
            ]
        );
    }

    [MethodImpl(Simd.Hot)]
    private static void AddFaded(FloatImage tile, int left, int top, float[] columns, float[] rows, FloatImage result)
    {
        for (int channel = 0; channel < tile.ChannelCount; channel++)
        {
            float[] from = tile.Channels[channel],
                to = result.Channels[channel];
            for (int y = 0; y < rows.Length; y++)
            {
                for (int x = 0; x < columns.Length; x++)
                    to[(top + y) * result.Width + left + x] += rows[y] * columns[x] * from[y * tile.Width + x];
            }
        }
    }
}
