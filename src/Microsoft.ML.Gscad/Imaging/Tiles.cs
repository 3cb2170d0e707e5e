namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Works through a large image in overlapping tiles, so that memory stays bounded, and cross-fades them, so that no seam shows.</summary>
internal sealed class Tiles(int width, int height, Workers workers, int largestSide = Tiles.DefaultSide)
{
    public const int DefaultSide = 768;

    /// <summary>A tile reaches this far into its neighbours. The outer half only gives context; the fade spans the inner halves.</summary>
    private const int Margin = 16;

    private readonly int _across = (width + largestSide - 1) / largestSide;
    private readonly int _down = (height + largestSide - 1) / largestSide;

    public int Count => _across * _down;

    /// <param name="images">Of this size.</param>
    /// <param name="smallestSide">A smaller tile is mirrored out to it.</param>
    /// <param name="process">Gets a copy of the same tile of each image.</param>
    /// <param name="inPlace">Whether each result replaces its image, which saves a copy of it.</param>
    public FloatImage[] Map(
        FloatImage[] images,
        int smallestSide,
        Func<FloatImage[], FloatImage[]> process,
        bool inPlace = false
    )
    {
        FloatImage[]? results = inPlace ? images : null;
        FloatImage[]? bands = null;
        int bandHeight = Enumerable.Range(0, _down).Max(row => Extent(row, _down, height).Weights.Length);
        for (int row = 0; row < _down; row++)
        {
            (int top, float[] rowWeights) = Extent(row, _down, height);
            for (int column = 0; column < _across; column++)
            {
                (int left, float[] columnWeights) = Extent(column, _across, width);
                int tileWidth = Math.Max(columnWeights.Length, smallestSide);
                int tileHeight = Math.Max(rowWeights.Length, smallestSide);
                FloatImage[] processed = process(
                    Array.ConvertAll(images, image => image.Crop(left, top, tileWidth, tileHeight, workers))
                );

                bands ??= Array.ConvertAll(processed, part => new FloatImage(width, bandHeight, part.ChannelCount));
                foreach ((FloatImage part, FloatImage band) in processed.Zip(bands))
                    AddFaded(part, left, columnWeights, rowWeights, band);
            }

            if (_down == 1)
                return bands!;

            // The next row of tiles neither reads nor adds to the rows above its top.
            int end = row + 1 < _down ? Extent(row + 1, _down, height).Start : height;
            results ??= Array.ConvertAll(bands!, band => FloatImage.Unfilled(width, height, band.ChannelCount));
            foreach ((FloatImage band, FloatImage result) in bands!.Zip(results))
                MoveRows(band, result, top, end - top);
        }

        return results!;
    }

    /// <summary>Moves a band's first rows into the result, and its other rows up.</summary>
    private void MoveRows(FloatImage band, FloatImage result, int top, int count)
    {
        int moved = count * width;
        foreach ((float[] from, float[] to) in band.Channels.Zip(result.Channels))
        {
            from.AsSpan(..moved).CopyTo(to.AsSpan(top * width));
            from.AsSpan(moved..).CopyTo(from);
            from.AsSpan(^moved..).Clear();
        }
    }

    /// <summary>Where a tile starts along one side, and its weight at each of its pixels.</summary>
    private static (int Start, float[] Weights) Extent(int index, int count, int length)
    {
        int firstSeam = (int)((long)length * index / count);
        int lastSeam = (int)((long)length * (index + 1) / count);
        int start = Math.Max(firstSeam - Margin, 0);
        int end = Math.Min(lastSeam + Margin, length);

        float[] weights = new float[end - start];
        for (int position = start; position < end; position++)
        {
            float fadedIn = firstSeam > 0 ? Fade(firstSeam, position) : 1;
            float fadedOut = lastSeam < length ? Fade(lastSeam, position) : 0;
            weights[position - start] = fadedIn - fadedOut;
        }

        return (start, weights);
    }

    /// <summary>Rises from 0 to 1 over one margin, centred on the seam.</summary>
    private static float Fade(int seam, int position)
    {
        float pastSeam = position - seam + 0.5f;
        return Math.Clamp(pastSeam / Margin + 0.5f, 0, 1);
    }

    private void AddFaded(FloatImage tile, int left, float[] columnWeights, float[] rowWeights, FloatImage result) =>
        workers.ForEachInRuns(rowWeights.Length, y =>
        {
            for (int channel = 0; channel < tile.ChannelCount; channel++)
            {
                ReadOnlySpan<float> from = tile.Channels[channel].AsSpan(y * tile.Width);
                Span<float> to = result.Channels[channel].AsSpan(y * result.Width + left);
                AddFadedRow(from, rowWeights[y], columnWeights, to);
            }
        });

    [MethodImpl(Simd.Hot)]
    private static void AddFadedRow(ReadOnlySpan<float> from, float rowWeight, float[] columnWeights, Span<float> to)
    {
        for (int x = 0; x < columnWeights.Length; x++)
            to[x] += rowWeight * columnWeights[x] * from[x];
    }
}
