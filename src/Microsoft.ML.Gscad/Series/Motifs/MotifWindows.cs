using System.Numerics;

namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// All the windows of one length in some stretches. A window holds one channel after another, each without its level and its slope,
/// so that neither drift nor an offset changes its shape.
/// </summary>
internal sealed class MotifWindows
{
    /// <summary>The windows that one pass over an atom correlates, in registers.</summary>
    private const int RegistersPerPass = 4;

    /// <summary>A window with a smaller fraction of its raw energy is a straight line, but for rounding.</summary>
    private const double RoundingFraction = 1e-9;

    /// <summary>The stretches, joined and padded.</summary>
    private readonly float[][] _channels;

    /// <param name="stretches">With no missing value.</param>
    /// <param name="length">The samples in a window.</param>
    public MotifWindows(float[][][] stretches, int length)
    {
        Length = length;
        Count = stretches.Sum(stretch => stretch[0].Length);
        Energies = new float[Count];
        _channels = Array.ConvertAll(stretches[0], _ =>
            new float[Count + length + RegistersPerPass * Vector<float>.Count]
        );
        int first = 0;
        foreach (float[][] stretch in stretches)
        {
            for (int channel = 0; channel < stretch.Length; channel++)
            {
                float[] detail = Baseline.Without(stretch[channel], 2 * length);
                detail.CopyTo(_channels[channel], first);
                AddEnergies(detail, Energies.AsSpan(first));
            }

            first += stretch[0].Length;
        }
    }

    public int Length { get; }

    /// <summary>The number of samples.</summary>
    public int Count { get; }

    public int ChannelCount => _channels.Length;

    /// <summary>Of the window that starts at each sample; 0 where none fits.</summary>
    public float[] Energies { get; }

    public bool Fits(int start) => (uint)start < Count && Energies[start] > 0;

    /// <summary>Removes each channel's level and slope, in place.</summary>
    [MethodImpl(Simd.Hot)]
    public static float[] Detrend(float[] window, int length)
    {
        double middle = (length - 1) / 2.0;
        for (int first = 0; first < window.Length; first += length)
        {
            (double sum, double moment) = (0, 0);
            for (int time = 0; time < length; time++)
                (sum, moment) = (sum + window[first + time], moment + (time - middle) * window[first + time]);
            for (int time = 0; time < length; time++)
                window[first + time] -= (float)(sum / length + (time - middle) * moment / RampEnergy(length));
        }

        return window;
    }

    public float[] Window(int start) => Detrend(Raw(start, Length), Length);

    /// <summary>With its levels and slopes, and of any length that lies among the samples.</summary>
    public float[] Raw(int start, int length)
    {
        float[] window = new float[ChannelCount * length];
        for (int channel = 0; channel < ChannelCount; channel++)
            Array.Copy(_channels[channel], start, window, channel * length, length);
        return window;
    }

    /// <summary>The product of a detrended atom with each window.</summary>
    [MethodImpl(Simd.Hot)]
    public float[] Correlate(float[] atom)
    {
        int width = Vector<float>.Count;
        float[] products = GC.AllocateUninitializedArray<float>(Count + RegistersPerPass * width);
        for (int start = 0; start < Count; start += RegistersPerPass * width)
        {
            (Vector<float> a, Vector<float> b, Vector<float> c, Vector<float> d) = (default, default, default, default);
            for (int channel = 0; channel < _channels.Length; channel++)
            {
                ref float samples = ref _channels[channel][start];
                ReadOnlySpan<float> weights = atom.AsSpan(channel * Length, Length);
                for (int time = 0; time < weights.Length; time++)
                {
                    var weight = new Vector<float>(weights[time]);
                    a = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref samples, (nuint)time), weight, a);
                    b = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref samples, (nuint)(time + width)), weight, b);
                    c = Vector.MultiplyAddEstimate(
                        Vector.LoadUnsafe(ref samples, (nuint)(time + 2 * width)),
                        weight,
                        c
                    );
                    d = Vector.MultiplyAddEstimate(
                        Vector.LoadUnsafe(ref samples, (nuint)(time + 3 * width)),
                        weight,
                        d
                    );
                }
            }

            a.CopyTo(products, start);
            b.CopyTo(products, start + width);
            c.CopyTo(products, start + 2 * width);
            d.CopyTo(products, start + 3 * width);
        }

        return products;
    }

    private static double RampEnergy(int length) => length * ((double)length * length - 1) / 12;

    [MethodImpl(Simd.Hot)]
    private void AddEnergies(float[] samples, Span<float> energies)
    {
        (double sum, double moment, double squares) = (0, 0, 0);
        for (int start = 0; start + Length <= samples.Length; start++)
        {
            // Starting afresh now and then drops the rounding that a huge sample left in the sums.
            bool restarts = start % Length == 0;
            (sum, moment, squares) = restarts
                ? (0, 0, 0)
                : (
                    sum - samples[start - 1],
                    moment - sum + samples[start - 1],
                    squares - (double)samples[start - 1] * samples[start - 1]
                );
            for (int time = restarts ? 0 : Length - 1; time < Length; time++)
            {
                double sample = samples[start + time];
                (sum, moment, squares) = (sum + sample, moment + time * sample, squares + sample * sample);
            }

            double slope = moment - (Length - 1) / 2.0 * sum;
            double energy = squares - sum * sum / Length - slope * slope / RampEnergy(Length);
            energies[start] += energy > RoundingFraction * squares ? (float)energy : 0;
        }
    }
}
