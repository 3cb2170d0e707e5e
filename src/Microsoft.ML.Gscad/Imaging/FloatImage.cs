namespace Microsoft.ML.Gscad;

/// <summary>An image of one to four channels, in any units and range. Channels are stored one after another, each row by row.</summary>
public sealed class FloatImage
{
    internal const int LongestSide = 65_535;
    internal const int MostPixels = 1 << 28;
    internal const int MostChannels = 4;

    private readonly float[][] _channels;

    /// <summary>Makes an image of zeros.</summary>
    /// <param name="width">At most 65,535.</param>
    /// <param name="height">At most 65,535, and 2²⁸ pixels in all.</param>
    /// <param name="channelCount">1 for gray, 3 for colour. Leave alpha out.</param>
    public FloatImage(int width, int height, int channelCount = 1)
    {
        CheckShape(width, height, channelCount);
        Width = width;
        Height = height;
        _channels = new float[channelCount][];
        for (int channel = 0; channel < channelCount; channel++)
            _channels[channel] = new float[width * height];
    }

    /// <summary>Copies an image from values in its own layout.</summary>
    /// <param name="values">Channel after channel, each row by row.</param>
    /// <param name="width">At most 65,535.</param>
    /// <param name="height">At most 65,535, and 2²⁸ pixels in all.</param>
    /// <param name="channelCount">1 for gray, 3 for colour. Leave alpha out.</param>
    public FloatImage(ReadOnlySpan<float> values, int width, int height, int channelCount = 1)
        : this(width, height, channelCount)
    {
        if (values.Length != (long)PixelCount * channelCount)
            throw new ArgumentException(
                $"{values.Length} values do not make {width} × {height} pixels of {channelCount} channels.",
                nameof(values)
            );
        for (int channel = 0; channel < channelCount; channel++)
            values.Slice(channel * PixelCount, PixelCount).CopyTo(_channels[channel]);
    }

    /// <summary>Shares the channels' values.</summary>
    internal FloatImage(float[][] channels, int width, int height)
    {
        _channels = channels;
        Width = width;
        Height = height;
    }

    /// <summary>Pixels in a row.</summary>
    public int Width { get; }

    /// <summary>Rows.</summary>
    public int Height { get; }

    /// <summary>Values in a pixel.</summary>
    public int ChannelCount => _channels.Length;

    internal int PixelCount => Width * Height;

    internal IReadOnlyList<float[]> Channels => _channels;

    /// <summary>One channel's values, row by row, to read or to write.</summary>
    /// <param name="channel">From 0 to <see cref="ChannelCount"/> − 1.</param>
    public Span<float> GetChannel(int channel)
    {
        Require.Between(channel, 0, ChannelCount - 1);
        return _channels[channel];
    }

    internal static void CheckShape(int width, int height, int channelCount)
    {
        Require.Between(channelCount, 1, MostChannels);
        bool sidesFit = width is >= 1 and <= LongestSide && height is >= 1 and <= LongestSide;
        if (!sidesFit || (long)width * height > MostPixels)
            throw new ArgumentException(
                $"The image is {width} × {height} pixels, outside the limits of 1 to {LongestSide} a side and {MostPixels} in all. Crop or split it."
            );
    }

    /// <summary>A copy of a rectangle that overlaps the image. Where it reaches past the image, the image is mirrored.</summary>
    internal FloatImage Crop(int left, int top, int width, int height, Workers? workers = null)
    {
        FloatImage crop = Unfilled(width, height, ChannelCount);
        int firstInside = Math.Max(-left, 0);
        int endInside = Math.Min(Width - left, width);
        (workers ?? Workers.Single).ForEachInRuns(height, CopyRow);
        return crop;

        void CopyRow(int y)
        {
            for (int channel = 0; channel < ChannelCount; channel++)
            {
                ReadOnlySpan<float> source = _channels[channel].AsSpan(Mirror(top + y, Height) * Width, Width);
                Span<float> row = crop._channels[channel].AsSpan(y * width, width);
                source.Slice(left + firstInside, endInside - firstInside).CopyTo(row[firstInside..]);
                for (int x = 0; x < firstInside; x++)
                    row[x] = source[Mirror(left + x, Width)];
                for (int x = endInside; x < width; x++)
                    row[x] = source[Mirror(left + x, Width)];
            }
        }
    }

    /// <summary>An image whose every value the caller will write, which saves clearing it.</summary>
    internal static FloatImage Unfilled(int width, int height, int channelCount)
    {
        CheckShape(width, height, channelCount);
        float[][] channels = new float[channelCount][];
        for (int channel = 0; channel < channelCount; channel++)
            channels[channel] = GC.AllocateUninitializedArray<float>(width * height);
        return new FloatImage(channels, width, height);
    }

    /// <summary>One image of the parts' channels, whose values it shares.</summary>
    internal static FloatImage Join(FloatImage[] parts) =>
        new([.. parts.SelectMany(part => part._channels)], parts[0].Width, parts[0].Height);

    /// <summary>An image for each channel, which shares its values.</summary>
    internal FloatImage[] SplitChannels() =>
        Array.ConvertAll(_channels, channel => new FloatImage([channel], Width, Height));

    internal FloatImage Copy() => Crop(0, 0, Width, Height);

    /// <summary>The first channel alone if all are equal, as in gray stored as RGB; else this image.</summary>
    internal FloatImage WithoutRepeatedChannels()
    {
        bool RepeatsFirst(float[] channel) => channel.AsSpan().SequenceEqual(_channels[0]);
        return ChannelCount > 1 && _channels.Skip(1).All(RepeatsFirst) ? SplitChannels()[0].Copy() : this;
    }

    /// <summary>This image if it has that many channels; else its channels' mean, repeated.</summary>
    internal FloatImage WithChannels(int channelCount)
    {
        if (channelCount == ChannelCount)
            return this;
        var converted = new FloatImage(Width, Height, channelCount);
        float[] mean = converted._channels[0];
        foreach (float[] channel in _channels)
            TensorPrimitives.Add(mean, channel, mean);
        TensorPrimitives.Divide(mean, ChannelCount, mean);
        foreach (float[] channel in converted._channels)
            mean.CopyTo(channel, 0);
        return converted;
    }

    private static int Mirror(int position, int length)
    {
        int period = 2 * length;
        int folded = (position % period + period) % period;
        return folded < length ? folded : period - 1 - folded;
    }
}
