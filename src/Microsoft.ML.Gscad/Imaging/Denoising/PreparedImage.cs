namespace Microsoft.ML.Gscad.Imaging;

/// <summary>An image with nothing left in it but the picture and Gaussian noise, and the way back to its own form.</summary>
internal sealed class PreparedImage
{
    private readonly FloatImage _original;
    private readonly float _noData;
    private readonly RepeatedPixels? _repeats;
    private readonly double _rowStripes;
    private readonly double _columnStripes;

    /// <param name="image">It is not changed.</param>
    /// <param name="options">Which faults to look for.</param>
    /// <param name="keepsShape">Whether repeated channels and pixels stay, so that the pages of a stack still match.</param>
    public PreparedImage(FloatImage image, ImageDenoisingOptions options, bool keepsShape = false)
    {
        _original = image;
        _noData = options.NoDataValue ?? float.NaN;
        Pixels = keepsShape ? image : image.WithoutRepeatedChannels();
        if (options.RepairsDefects && !keepsShape)
            _repeats = RepeatedPixels.Find(Pixels);
        Pixels = _repeats?.Shrink(Pixels) ?? Pixels.Copy();
        foreach (float[] channel in Pixels.Channels)
        {
            if (float.IsNaN(_noData) && HoleFiller.IsWhole(channel))
                continue;
            foreach (float missing in (float[])[_noData, float.PositiveInfinity, float.NegativeInfinity])
                channel.AsSpan().Replace(missing, float.NaN);
        }

        ValueLevels? levels = options.RepairsDefects ? new ValueLevels(Pixels) : null;
        if (levels is not null && options.RemoveImpulses)
            ImpulseCount = Impulses.MarkMissing(Pixels, levels, options.Workers);
        if (levels is not null && options.NoiseStandardDeviation is null)
        {
            _rowStripes = Stripes.Remove(Pixels, levels, inRows: true);
            _columnStripes = Stripes.Remove(Pixels, levels, inRows: false);
        }

        Known = keepsShape ? Pixels.Copy() : null;
        Survey = keepsShape || options.NoiseStandardDeviation is not null ? null : new KnownPixels(Pixels);
        if (ImpulseCount > 0)
            HoleFiller.Bridge(Pixels);
        HoleFiller.Fill(Pixels);
    }

    /// <summary>For a page of a stack: the image with NaN where a value is missing, has no data, or was an impulse.</summary>
    public FloatImage? Known { get; }

    /// <summary>For an image alone, whose noise is to be estimated.</summary>
    public KnownPixels? Survey { get; }

    /// <summary>A copy of the image, with those values filled.</summary>
    public FloatImage Pixels { get; }

    public int ImpulseCount { get; }

    /// <summary>What was done that a user would not expect, a sentence each.</summary>
    public IEnumerable<string> Notes()
    {
        if (_rowStripes > 0)
            yield return Require.Text($"Horizontal stripes of sigma {_rowStripes:G3} were removed.");
        if (_columnStripes > 0)
            yield return Require.Text($"Vertical stripes of sigma {_columnStripes:G3} were removed.");
    }

    /// <summary>Gives a result the original's size and channels, and its missing values back. The result is used up.</summary>
    public FloatImage ShapedLikeOriginal(FloatImage result)
    {
        result = (_repeats?.Enlarge(result) ?? result).WithChannels(_original.ChannelCount);
        foreach ((float[] original, float[] restored) in _original.Channels.Zip(result.Channels))
        {
            if (float.IsNaN(_noData) && HoleFiller.IsWhole(original))
                continue;
            for (int i = 0; i < original.Length; i++)
            {
                // A denoised value must not come to mean that there is none.
                bool isMissing = !float.IsFinite(original[i]) || original[i] == _noData;
                if (isMissing || restored[i] == _noData)
                    restored[i] = original[i];
            }
        }

        return result;
    }

    /// <summary>The result where there is no Gaussian noise to remove.</summary>
    public FloatImage WithoutDefects()
    {
        bool wasRepaired = ImpulseCount > 0 || _rowStripes > 0 || _columnStripes > 0;
        return wasRepaired ? ShapedLikeOriginal(Known is null ? Pixels : Pixels.Copy()) : _original.Copy();
    }
}
