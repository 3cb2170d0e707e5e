namespace Microsoft.ML.Gscad.Imaging;

/// <summary>The values that an even sample of an image's known pixels takes.</summary>
internal sealed class ValueLevels
{
    private const int SampledPixels = 1 << 14;

    /// <summary>The most colours that a palette holds, and the most grays that count as one.</summary>
    private const int PaletteColours = 256;
    private const int PaletteGrays = 64;

    /// <summary>The usual range leaves out this fraction of the values at each end.</summary>
    private const double OutlierFraction = 0.005;

    private readonly float[] _sorted;

    /// <param name="image">Its values that are not finite are skipped.</param>
    public ValueLevels(FloatImage image)
    {
        int[] pixels = [.. new SeededRandom(0).EvenSample(image.PixelCount, SampledPixels)];
        IEnumerable<float> values = image.Channels.SelectMany(channel => pixels.Select(pixel => channel[pixel]));
        _sorted = [.. values.Where(float.IsFinite)];
        if (_sorted.Length == 0)
            _sorted = [0];
        Array.Sort(_sorted);

        Step = double.PositiveInfinity;
        Count = 1;
        for (int i = 1; i < _sorted.Length; i++)
        {
            double gap = (double)_sorted[i] - _sorted[i - 1];
            if (gap == 0)
                continue;
            Step = Math.Min(Step, gap);
            Count++;
        }

        int paletteSize = image.ChannelCount == 1 ? PaletteGrays : PaletteColours;
        (float, float, float) ColourOf(int pixel) =>
            (image.Channels[0][pixel], image.Channels[image.ChannelCount / 2][pixel], image.Channels[^1][pixel]);
        IsPalette = !pixels.Select(ColourOf).Distinct().Skip(paletteSize).Any();
    }

    /// <summary>Distinct values, over all channels.</summary>
    public int Count { get; }

    /// <summary>The smallest gap between two values; infinite if there is only one.</summary>
    public double Step { get; }

    /// <summary>Whether the pixels have so few colours that they may have been dithered.</summary>
    public bool IsPalette { get; }

    /// <summary>With two values at most, an image is a drawing or a dither, and every speck in it is meant.</summary>
    public bool IsBilevel => Count <= 2;

    public float Lowest => _sorted[0];

    public float Highest => _sorted[^1];

    public double Mean => _sorted.Average();

    public double Range => (double)Highest - Lowest;

    public double UsualRange
    {
        get
        {
            int outliers = (int)(OutlierFraction * _sorted.Length);
            return (double)_sorted[^(outliers + 1)] - _sorted[outliers];
        }
    }
}
