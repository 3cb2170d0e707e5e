using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// The spectrum of the flattest blocks in one range of brightness. Half the frequencies, in a checkerboard, choose the
/// blocks on which the other half are measured; so the choice does not favour blocks whose noise happens to be small.
/// </summary>
internal sealed class BrightnessBand
{
    private const double FlattestShare = 0.06;
    private const int FewestChosen = 150,
        FewestBlocks = 1200,
        MostBands = 12;

    [MethodImpl(Simd.Hot)]
    private BrightnessBand(BlockSpectra blocks, int[] members)
    {
        BlockCount = members.Length;
        Spectra = new double[blocks.ChannelCount][];
        for (int channel = 0; channel < Spectra.Length; channel++)
            Spectra[channel] = new double[BlockSpectra.Length];
        double[] magnitudes = new double[BlockSpectra.Length],
            energies = new double[members.Length];
        int chosen = Math.Min(members.Length, Math.Max(FewestChosen, (int)(members.Length * FlattestShare)));
        for (int half = 0; half < 2; half++)
        {
            for (int i = 0; i < members.Length; i++)
                energies[i] = EnergyOfHalf(blocks.Of(members[i], 0), 1 - half);
            Array.Sort(energies, members);
            foreach (int block in members.AsSpan(0, chosen))
            {
                Brightness += blocks.Brightness(block) / (2 * chosen);
                for (int frequency = 1; frequency < BlockSpectra.Length; frequency++)
                {
                    if (Half(frequency) != half)
                        continue;
                    magnitudes[frequency] += Math.Abs(blocks.Of(block, 0)[frequency]) / chosen;
                    for (int channel = 0; channel < Spectra.Length; channel++)
                        Spectra[channel][frequency] +=
                            (double)blocks.Of(block, channel)[frequency]
                            * blocks.Of(block, channel)[frequency]
                            / chosen;
                }
            }
        }

        Peakedness = BlockSpectra.RingMean(
            [
                .. magnitudes.Select(
                    (mean, frequency) => Spectra[0][frequency] / Math.Max(mean * mean * Math.PI / 2, 1e-300)
                ),
            ],
            2,
            4
        );
    }

    public int BlockCount { get; }

    public float Brightness { get; }

    /// <summary>For each opponent channel, the variance at each frequency but zero.</summary>
    public double[][] Spectra { get; }

    /// <summary>Mean square over squared mean magnitude in the middle frequencies, relative to a Gaussian's. Texture is above 1.</summary>
    public double Peakedness { get; }

    /// <summary>Bands of equal width, darkest first; thin ones are merged.</summary>
    public static BrightnessBand[] Measure(BlockSpectra blocks, Workers workers)
    {
        int[] order = [.. Enumerable.Range(0, blocks.Count)];
        float[] brightness = [.. order.Select(blocks.Brightness)];
        Array.Sort(brightness, order);
        float width = (brightness[^(1 + blocks.Count / 200)] - brightness[blocks.Count / 200]) / MostBands;
        List<Range> ranges = [];
        for (int start = 0, end; start < order.Length; start = end)
        {
            for (end = start + FewestBlocks; end < order.Length && brightness[end] <= brightness[start] + width; )
                end++;
            end = end + FewestBlocks > order.Length ? order.Length : end;
            ranges.Add(start..end);
        }

        var bands = new BrightnessBand[ranges.Count];
        workers.ForEach(bands.Length, band => bands[band] = new BrightnessBand(blocks, order[ranges[band]]));
        return bands;
    }

    /// <summary>The first channel's standard deviation over some rings of frequencies.</summary>
    public double Level(int firstRing, int lastRing) =>
        Math.Sqrt(BlockSpectra.RingMean(Spectra[0], firstRing, lastRing));

    private static int Half(int frequency) => (frequency / BlockSpectra.Side + frequency) & 1;

    [MethodImpl(Simd.Inline)]
    private static double EnergyOfHalf(ReadOnlySpan<float> coefficients, int half)
    {
        double energy = 0;
        for (int row = 0; row < BlockSpectra.Side; row++)
        {
            for (
                int frequency = row * BlockSpectra.Side + ((row + half) & 1);
                frequency < (row + 1) * BlockSpectra.Side;
                frequency += 2
            )
                energy += frequency > 0 ? (double)coefficients[frequency] * coefficients[frequency] : 0;
        }

        return energy;
    }
}
