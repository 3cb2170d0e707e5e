namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// The spectrum of the flattest blocks in one range of brightness. Half the frequencies, in a checkerboard, choose the
/// blocks on which the other half are measured; so the choice does not favour blocks whose noise happens to be small.
/// </summary>
internal sealed class BrightnessBand
{
    /// <summary>The fraction of a band's blocks that is measured: those least likely to hold detail.</summary>
    private const double FlattestFraction = 0.06;

    /// <summary>At least this many are measured, to steady the variances.</summary>
    private const int FewestChosen = 150;

    /// <summary>A band is widened until it has this many blocks to choose from.</summary>
    private const int FewestBlocks = 1200;

    /// <summary>A band spans at least the range of brightness divided by this.</summary>
    private const int MostBands = 12;

    /// <summary>At each end, one block in this many is left out of that range, so that a few highlights do not stretch it.</summary>
    private const int BlocksPerOutlier = 200;

    [MethodImpl(Simd.Hot)]
    private BrightnessBand(BlockSpectra blocks, int[] members)
    {
        BlockCount = members.Length;
        Spectra = new double[blocks.ChannelCount][];
        for (int channel = 0; channel < Spectra.Length; channel++)
            Spectra[channel] = new double[BlockSpectra.Length];

        double[] meanMagnitudes = new double[BlockSpectra.Length];
        double[] energies = new double[members.Length];
        int wanted = Math.Max(FewestChosen, (int)(members.Length * FlattestFraction));
        int chosen = Math.Min(members.Length, wanted);
        for (int half = 0; half < 2; half++)
        {
            int otherHalf = 1 - half;
            for (int i = 0; i < members.Length; i++)
                energies[i] = EnergyOfHalf(blocks.Of(members[i], 0), otherHalf);
            Array.Sort(energies, members);

            foreach (int block in members.AsSpan(0, chosen))
            {
                Brightness += blocks.Brightness(block) / (2 * chosen);
                AddHalf(blocks, block, half, chosen, meanMagnitudes);
            }
        }

        Peakedness = PeakednessOf(Spectra[0], meanMagnitudes);
    }

    public int BlockCount { get; }

    public float Brightness { get; }

    /// <summary>For each opponent channel, the variance at each frequency but zero.</summary>
    public double[][] Spectra { get; }

    /// <summary>Mean square over squared mean magnitude in the middle frequencies, relative to a Gaussian's. Texture is above 1.</summary>
    public double Peakedness { get; }

    /// <summary>The first channel's standard deviation at the middle frequencies, where correlated noise is read.</summary>
    public double MiddleLevel => Level(firstRing: 3, lastRing: 5);

    /// <summary>The first channel's standard deviation at the highest frequencies, where white noise is read.</summary>
    public double HighLevel => Math.Sqrt(HighVariance(0));

    /// <summary>Bands of equal width, darkest first; thin ones are merged.</summary>
    public static BrightnessBand[] Measure(BlockSpectra blocks, Workers workers)
    {
        int[] order = [.. Enumerable.Range(0, blocks.Count)];
        float[] brightnesses = [.. order.Select(blocks.Brightness)];
        Array.Sort(brightnesses, order);

        List<Range> ranges = Split(brightnesses);
        var bands = new BrightnessBand[ranges.Count];
        workers.ForEach(bands.Length, band =>
        {
            int[] members = order[ranges[band]];
            bands[band] = new BrightnessBand(blocks, members);
        });
        return bands;
    }

    /// <summary>Weighted by the bands' block counts.</summary>
    public static double Median(BrightnessBand[] bands, Func<BrightnessBand, double> measure)
    {
        int half = bands.Sum(band => band.BlockCount) / 2;
        int passed = 0;
        foreach (BrightnessBand band in bands.OrderBy(measure))
        {
            passed += band.BlockCount;
            if (passed >= half)
                return measure(band);
        }

        throw new InvalidOperationException("There is no band to take a median of.");
    }

    /// <summary>The first channel's standard deviation over some rings of frequencies.</summary>
    public double Level(int firstRing, int lastRing) =>
        Math.Sqrt(BlockSpectra.RingMean(Spectra[0], firstRing, lastRing));

    public double HighVariance(int channel) => BlockSpectra.RingMean(Spectra[channel], firstRing: 7, lastRing: 10);

    /// <summary>Each band's range of the sorted brightnesses.</summary>
    private static List<Range> Split(float[] brightnesses)
    {
        int count = brightnesses.Length;
        int outliers = count / BlocksPerOutlier;
        float darkest = brightnesses[outliers];
        float brightest = brightnesses[count - 1 - outliers];
        float width = (brightest - darkest) / MostBands;

        List<Range> ranges = [];
        int start = 0;
        while (start < count)
        {
            int end = start + FewestBlocks;
            while (end < count && brightnesses[end] <= brightnesses[start] + width)
                end++;

            // A remainder too small for a band of its own joins this one.
            if (count - end < FewestBlocks)
                end = count;
            ranges.Add(start..end);
            start = end;
        }

        return ranges;
    }

    private static double PeakednessOf(double[] variances, double[] meanMagnitudes)
    {
        double[] ratios = new double[BlockSpectra.Length];
        for (int frequency = 0; frequency < ratios.Length; frequency++)
        {
            double magnitude = meanMagnitudes[frequency];
            double gaussianVariance = magnitude * magnitude * Math.PI / 2;
            ratios[frequency] = variances[frequency] / Math.Max(gaussianVariance, BlockSpectra.TinyVariance);
        }

        return BlockSpectra.RingMean(ratios, firstRing: 2, lastRing: 4);
    }

    /// <summary>A frequency's colour on the checkerboard: 0 or 1.</summary>
    private static int Half(int frequency) => (frequency / BlockSpectra.Side + frequency) & 1;

    /// <summary>Zero frequency is the block's brightness, and does not count.</summary>
    [MethodImpl(Simd.Inline)]
    private static double EnergyOfHalf(ReadOnlySpan<float> coefficients, int half)
    {
        double energy = 0;
        for (int row = 0; row < BlockSpectra.Side; row++)
        {
            int first = row * BlockSpectra.Side + ((row + half) & 1);
            int end = (row + 1) * BlockSpectra.Side;
            for (int frequency = first; frequency < end; frequency += 2)
                energy += frequency > 0 ? (double)coefficients[frequency] * coefficients[frequency] : 0;
        }

        return energy;
    }

    /// <summary>Adds one block's part to the means over <paramref name="chosen"/> blocks, at half of the frequencies.</summary>
    [MethodImpl(Simd.Inline)]
    private void AddHalf(BlockSpectra blocks, int block, int half, int chosen, double[] meanMagnitudes)
    {
        for (int frequency = 1; frequency < BlockSpectra.Length; frequency++)
        {
            if (Half(frequency) != half)
                continue;
            meanMagnitudes[frequency] += Math.Abs(blocks.Of(block, 0)[frequency]) / chosen;
            for (int channel = 0; channel < Spectra.Length; channel++)
            {
                double coefficient = blocks.Of(block, channel)[frequency];
                Spectra[channel][frequency] += coefficient * coefficient / chosen;
            }
        }
    }
}
