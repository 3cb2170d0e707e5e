namespace Microsoft.ML.Gscad.Imaging;

/// <summary>The 8 × 8 DCT of blocks sampled from an image, in opponent channels. Frequencies are numbered row by row.</summary>
internal sealed class BlockSpectra
{
    public const int Side = 8;
    public const int Length = Side * Side;

    /// <summary>Stands in for a variance of zero in a divisor.</summary>
    public const double TinyVariance = 1e-300;

    private const int BlocksPerJob = 256;

    /// <summary>Keeps a covariance invertible where the noise lacks a frequency.</summary>
    private const double SmallestScaledVariance = 1e-4;

    /// <summary>Each frequency's wave over a block, one after another.</summary>
    private static readonly float[] Basis = CreateBasis();

    private readonly float[] _coefficients;

    public BlockSpectra(FloatImage image, Square[] blocks, Workers workers)
    {
        Count = blocks.Length;
        ChannelCount = image.ChannelCount;
        _coefficients = Transform(image, blocks, workers);
    }

    public int Count { get; }

    public int ChannelCount { get; }

    public static double[] Flat(double variance) => [.. Enumerable.Repeat(variance, Length)];

    /// <summary>The frequency's distance from zero, rounded: 0 to 10.</summary>
    public static int Ring(int frequency) => (int)Math.Round(double.Hypot(frequency / Side, frequency % Side));

    public static double RingMean(double[] spectrum, int ring) => RingMean(spectrum, ring, ring);

    public static double RingMean(double[] spectrum, int firstRing, int lastRing) =>
        spectrum.Where((_, frequency) => Ring(frequency) >= firstRing && Ring(frequency) <= lastRing).Average();

    /// <summary>The covariance of the block's central size × size pixels, for independent coefficients of the given variances.</summary>
    public static float[] Covariance(double[] spectrum, int size, double scale)
    {
        int margin = (Side - size) / 2;
        int length = size * size;
        int stride = (length + Simd.Width - 1) & -Simd.Width;
        float[] covariance = new float[length * stride];
        float[] wave = new float[stride];
        for (int frequency = 0; frequency < Length; frequency++)
        {
            Patches.Copy(Basis.AsSpan(frequency * Length, Length), Side, margin, margin, size, wave);
            float variance = (float)Math.Max(spectrum[frequency] * scale, SmallestScaledVariance);
            for (int i = 0; i < length; i++)
            {
                Span<float> row = covariance.AsSpan(i * stride, stride);
                TensorPrimitives.MultiplyAdd(wave, wave[i] * variance, row, row);
            }
        }

        return covariance;
    }

    public ReadOnlySpan<float> Of(int block, int channel) =>
        _coefficients.AsSpan((block * ChannelCount + channel) * Length, Length);

    /// <summary>The mean of the block's first opponent channel.</summary>
    public float Brightness(int block) => _coefficients[block * ChannelCount * Length] / Side;

    private static float[] CreateBasis()
    {
        float[] basis = new float[Length * Length];
        for (int frequency = 0; frequency < Length; frequency++)
        {
            for (int pixel = 0; pixel < Length; pixel++)
            {
                float vertical = Dct.Entry(frequency / Side, pixel / Side, Side);
                float horizontal = Dct.Entry(frequency % Side, pixel % Side, Side);
                basis[frequency * Length + pixel] = vertical * horizontal;
            }
        }

        return basis;
    }

    /// <summary>Filled pixels have no noise. The block's brightness, at zero frequency, is right as it is.</summary>
    private static void MakeUpForFill(Span<float> channels, float knownFraction)
    {
        if (knownFraction == 1)
            return;
        for (int start = 0; start < channels.Length; start += Length)
        {
            Span<float> waves = channels.Slice(start + 1, Length - 1);
            TensorPrimitives.Divide(waves, MathF.Sqrt(knownFraction), waves);
        }
    }

    private static float[] Transform(FloatImage image, Square[] corners, Workers workers)
    {
        int stride = image.ChannelCount * Length;
        var basis = new PackedMatrix(Basis, Length);
        float[] coefficients = new float[corners.Length * stride];

        void TransformJob(int job, float[] pixels)
        {
            int first = job * BlocksPerJob;
            int count = Math.Min(BlocksPerJob, corners.Length - first);
            for (int i = 0; i < count; i++)
            {
                (int left, int top, _) = corners[first + i];
                OpponentColours.CopyPatch(image, left, top, Side, pixels.AsSpan(i * stride));
            }

            basis.Correlate(pixels.AsSpan(0, count * stride), coefficients.AsSpan(first * stride));
            for (int i = first; i < first + count; i++)
                MakeUpForFill(coefficients.AsSpan(i * stride, stride), corners[i].KnownFraction);
        }

        int jobs = (corners.Length + BlocksPerJob - 1) / BlocksPerJob;
        workers.ForEach(jobs, () => new float[BlocksPerJob * stride], TransformJob);
        return coefficients;
    }
}
