namespace Microsoft.ML.Gscad.Imaging;

/// <summary>A prepared image whose noise is known.</summary>
internal sealed class NoisyImage
{
    /// <summary>Noise below this fraction of the largest value is the values' own rounding in float.</summary>
    private const double RoundingFraction = 3e-7;

    /// <summary>Fainter noise is too near the end of float's range to divide by.</summary>
    private const double FaintestNoise = 1e-35;

    /// <summary>Colour differences are smooth and need few examples: one sampled patch in this many.</summary>
    private const int PatchesPerColourPatch = 4;

    private const int ContrastPatches = 256;

    private double? _contrast;

    public NoisyImage(PreparedImage image, ImageDenoisingOptions options)
        : this(image.Pixels, image.Survey, options) { }

    public NoisyImage(FloatImage filled, KnownPixels? known, ImageDenoisingOptions options)
    {
        Pixels = filled;
        Found = options.NoiseStandardDeviation is double given
            ? ImageNoise.White(given, Pixels.ChannelCount)
            : NoiseEstimator.Estimate(Pixels, known!, options.Workers);
        Noise = Found.Scaled(options.Strength);

        double largest = Pixels.Channels.Max(channel => Vectors.Peak(channel));
        double negligible = Math.Max(RoundingFraction * largest, FaintestNoise);
        IsClean = Noise.StandardDeviation <= negligible || largest == 0;
    }

    public FloatImage Pixels { get; }

    /// <summary>The noise that was given or estimated.</summary>
    public ImageNoise Found { get; }

    /// <summary>The noise to remove.</summary>
    public ImageNoise Noise { get; }

    public bool IsClean { get; }

    /// <summary>The mean standard deviation of a patch, in units of the noise. The higher it is, the longer and slower the codes are.</summary>
    public double Contrast => _contrast ??= MeasureContrast();

    /// <summary>About <paramref name="count"/> patches of the opponent channels, scaled so that the noise in all of them has one level.</summary>
    public float[] SamplePatches(int size, int count, double level, int seed)
    {
        FloatImage image = Patches.AtLeast(Pixels, size);
        int length = size * size;
        float[] opponents = new float[image.ChannelCount * length];

        void CopyScaled(int index, int left, int top, Span<float> patch)
        {
            OpponentColours.CopyPatch(image, left, top, size, opponents);
            float brightness = TensorPrimitives.Sum(opponents.AsSpan(0, length)) / length;
            float relativeLevel = Noise.Curve?.At(brightness) ?? 1;

            int channel = ChannelOfSample(index, image.ChannelCount);
            double localLevel = Noise.Level(channel) * relativeLevel;
            float scale = IsClean ? 1 : (float)(level / localLevel);
            TensorPrimitives.Multiply(opponents.AsSpan(channel * length, length), scale, patch);
        }

        return PatchSampler.Sample(image, size, count, new SeededRandom(seed), length, CopyScaled);
    }

    public IEnumerable<string> Notes()
    {
        if (Found.IsUncertain)
            yield return "What looks like noise may be the picture's own texture, so less of it was removed. If grain is left, raise the strength or give sigma.";
    }

    /// <summary>Brightness for most patches; the colour differences take turns for the rest.</summary>
    private static int ChannelOfSample(int index, int channelCount)
    {
        int colourChannels = channelCount - 1;
        bool isColourPatch = index % PatchesPerColourPatch == PatchesPerColourPatch - 1;
        if (colourChannels == 0 || !isColourPatch)
            return 0;

        int turn = index / PatchesPerColourPatch;
        return 1 + turn % colourChannels;
    }

    private double MeasureContrast()
    {
        const int Size = Patches.DefaultSize;
        float[] patches = SamplePatches(Size, ContrastPatches, level: 1, seed: 0);
        return patches.Chunk(Size * Size).Average(patch => Math.Sqrt(Vectors.Centre(patch, patch).Energy) / Size);
    }
}
