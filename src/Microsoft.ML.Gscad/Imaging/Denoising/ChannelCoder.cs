namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Denoises opponent channels with noise of level 1 by the dictionary alone: the result of Fast, and the pilot of Best.</summary>
/// <param name="example">The image whose noise the channels were scaled by.</param>
/// <param name="dictionary">Of centred square patches.</param>
/// <param name="options">The method, the quality and the threads.</param>
internal sealed class ChannelCoder(NoisyImage example, SparseDictionary dictionary, ImageDenoisingOptions options)
{
    /// <summary>A mirrored rim this wide gives the outermost pixels more patches to average. The paper has none.</summary>
    private const int Rim = 3;

    // One patch in this many is coded: for a pilot, for a gray image at half size, and for a colour image's brightness and the rest of it.
    private const int PilotSpacing = 7;
    private const int GrayHalfSizeSpacing = 5;
    private const int BrightnessSpacing = 3;
    private const int ColourSpacing = 7;

    // Codes grow as the noise fades, so coding every patch of a gray image would take longer than Best does.
    private const double ContrastPerSpacing = 3;
    private const int WidestGraySpacing = 5;

    private readonly PatchCoding _coding = PatchDictionary.Coding(
        dictionary,
        options.Method,
        noise: 1,
        example.Noise.IsCorrelated
    );

    private bool IsPaper => options.Method == GscadMethod.Paper;

    public FloatImage Denoise(FloatImage noisy)
    {
        int rim = IsPaper ? 0 : Rim;
        FloatImage padded = noisy.Crop(-rim, -rim, noisy.Width + 2 * rim, noisy.Height + 2 * rim, options.Workers);
        FloatImage[] channels = padded.SplitChannels();
        FloatImage[] clean = Code(channels, gain: 1, channel => SpacingOf(channel, channels.Length));
        if (GainsFromHalfSize(padded))
        {
            int spacing = channels.Length == 1 ? GrayHalfSizeSpacing : ColourSpacing;
            FloatImage[] noisyHalves = options.Workers.Map(channels.Length, channel => HalfSize.Of(channels[channel]));
            FloatImage[] halves = Code(noisyHalves, HalfSize.Gain, _ => spacing);
            options.Workers.ForEach(clean.Length, channel =>
                HalfSize.LendBroadFeatures(halves[channel], clean[channel])
            );
        }

        return FloatImage.Join(clean).Crop(rim, rim, noisy.Width, noisy.Height, options.Workers);
    }

    /// <summary>At each patch's corner, the relative noise for its brightness; null if the noise is the same everywhere.</summary>
    /// <param name="noisy">Its first channel is the brightness.</param>
    /// <param name="size">The side of a patch.</param>
    /// <param name="gain">What the brightness was multiplied by.</param>
    public float[]? NoiseLevels(FloatImage noisy, int size, float gain = 1)
    {
        if (example.Noise.Curve is not BrightnessCurve curve)
            return null;

        float[] sums = Patches.BoxSums(noisy.Channels[0], noisy.Width, size, options.Workers);
        float sumToBrightness = (float)(example.Noise.Level(0) / (gain * size * size));
        return Array.ConvertAll(sums, sum => curve.At(sum * sumToBrightness));
    }

    /// <summary>Brightness comes first, and then guides the colour differences.</summary>
    private FloatImage[] Code(FloatImage[] channels, float gain, Func<int, int> spacingOf)
    {
        float[]? levels = NoiseLevels(channels[0], options.EffectivePatchSize, gain);
        var clean = new FloatImage[channels.Length];
        for (int channel = 0; channel < channels.Length; channel++)
        {
            PatchCoding coding = _coding with
            {
                Spacing = ForPatchSize(spacingOf(channel)),
                Guide = IsPaper || channel == 0 ? null : clean[0],
            };
            clean[channel] = coding.Apply(channels[channel], levels, options.Workers);
        }

        return clean;
    }

    /// <summary>The non-local passes do that work in Best, and only white noise has a known level at half size.</summary>
    private bool GainsFromHalfSize(FloatImage image)
    {
        bool holdsPatch = Math.Min(image.Width, image.Height) / 2 >= options.EffectivePatchSize;
        return holdsPatch && !IsPaper && options.Quality == DenoisingQuality.Fast && !example.Noise.IsCorrelated;
    }

    /// <summary>Smaller patches than the usual ones lie closer, so that as many of them cover a pixel.</summary>
    private int ForPatchSize(int spacing) =>
        Math.Clamp(spacing * dictionary.SignalLength / (Patches.DefaultSize * Patches.DefaultSize), 1, spacing);

    private int SpacingOf(int channel, int channelCount)
    {
        if (IsPaper)
            return 1;
        if (options.Quality == DenoisingQuality.Best)
            return PilotSpacing;
        if (channelCount == 1)
            return Math.Clamp((int)Math.Ceiling(example.Contrast / ContrastPerSpacing), 1, WidestGraySpacing);
        return channel == 0 ? BrightnessSpacing : ColourSpacing;
    }
}
