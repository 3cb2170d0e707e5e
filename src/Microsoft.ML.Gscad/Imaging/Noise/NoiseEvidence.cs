using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Judges whether what an estimate would remove looks like noise. Noise is everywhere, so many regions lie on one floor of
/// energy and differ only by chance; the quietest regions of a texture keep getting quieter.
/// </summary>
internal sealed class NoiseEvidence
{
    private const int BlocksPerRegion = 4;
    private const int RegionSide = 2 * BlockSpectra.Side;
    private const int MostRegions = 4096;

    /// <summary>Regions are compared within groups of like brightness: at most this many, of at least this many pixels.</summary>
    private const int MostGroups = 8;
    private const int PixelsPerGroup = 6000;

    // The floor's dispersion is the ratio of a group's levels at these two quantiles, over the ratio that chance gives.
    private const double QuietestQuantile = 0.02;
    private const double QuietQuantile = 0.25;

    /// <summary>Detail hides the floor in most groups of a busy picture, so the group at this quantile of dispersion speaks for all.</summary>
    private const double PlainGroupQuantile = 0.15;

    /// <summary>A region with more than this fraction of its pixels at an end of the range has lost noise to clipping.</summary>
    private const double ClippedFraction = 0.03;

    /// <summary>With fewer unclipped regions than this fraction, there is nothing to judge by.</summary>
    private const double FewestUnclippedFraction = 0.1;

    // Trust falls from 1 to 0 over each of these spans. They were set on photographs with and without real noise.

    /// <summary>The floor's dispersion above 1, for noise that is white, or strong in colour too: a texture is seldom either.</summary>
    private static readonly (double Trusted, double Refused) LikelyDispersion = (0.15, 0.24);

    /// <summary>The same for correlated noise in a gray image.</summary>
    private static readonly (double Trusted, double Refused) GrayDispersion = (0.08, 0.14);

    /// <summary>The same for correlated noise that leaves an image's colours alone, as most textures do.</summary>
    private static readonly (double Trusted, double Refused) UnlikelyDispersion = (0.045, 0.08);

    /// <summary>The same for a colour JPEG. Its rounding wipes out the noise of some blocks, and most of the noise's colour.</summary>
    private static readonly (double Trusted, double Refused) JpegDispersion = (0.22, 0.32);

    /// <summary>The typical group's floor over the quietest group's. Correlated noise changes less with brightness than textures do.</summary>
    private static readonly (double Trusted, double Refused) FloorRatio = (2.7, 3.5);

    /// <summary>The skewness of a quiet region's pixels. Ink on paper is lopsided, and noise is not.</summary>
    private static readonly (double Trusted, double Refused) Skewness = (0.45, 0.7);

    private readonly BlockSpectra _blocks;
    private readonly FloatImage _image;
    private readonly Square[] _regions;

    public NoiseEvidence(BlockChoice choice, ValueLevels levels, Workers workers)
    {
        _image = choice.Image;
        Square[] all =
            Math.Min(_image.Width, _image.Height) < RegionSide ? [] : choice.Squares(RegionSide, MostRegions);
        Square[] unclipped = Array.FindAll(all, region => !IsClipped(region, levels));
        _regions = unclipped.Length > FewestUnclippedFraction * all.Length ? unclipped : [];
        _blocks = new BlockSpectra(_image, [.. _regions.SelectMany(BlocksOf)], workers);
    }

    /// <summary>From 0, where the estimate looks like the picture, to 1, where it looks like noise.</summary>
    public double Trust(ImageNoise noise)
    {
        if (_regions.Length == 0)
            return 0;

        int[] frequencies = noise.TellingFrequencies();
        Region[] regions =
        [
            .. Enumerable.Range(0, _regions.Length).Select(index => Measure(index, noise, frequencies)),
        ];
        int groupCount = Math.Clamp(Math.Min(_image.PixelCount / PixelsPerGroup, regions.Length), 1, MostGroups);
        int groupSize = (regions.Length + groupCount - 1) / groupCount;
        Region[][] groups = [.. regions.OrderBy(region => region.Brightness).Chunk(groupSize)];

        double chanceDispersion = ChanceDispersion(degreesOfFreedom: BlocksPerRegion * frequencies.Length);
        double dispersion = groups.Select(DispersionOf).Quantile(PlainGroupQuantile) / chanceDispersion - 1;
        if (!noise.IsCorrelated)
            return Falling(dispersion, LikelyDispersion);

        (double, double) colourDispersion = noise.IsColoured ? LikelyDispersion : UnlikelyDispersion;
        (double, double) allowedDispersion = _image.ChannelCount == 1 ? GrayDispersion : colourDispersion;

        if (_image.ChannelCount > 1 && JpegGrid.Shows(_image))
            allowedDispersion = JpegDispersion;

        // White noise under a texture evens the regions out, so only the correlated fraction counts.
        double floorTrust = Falling(dispersion / noise.CorrelatedFraction, allowedDispersion);
        return floorTrust * Falling(FloorRatioOf(groups), FloorRatio) * Falling(QuietSkewness(regions), Skewness);
    }

    private static double Falling(double value, (double Trusted, double Refused) span)
    {
        double trust = (span.Refused - value) / (span.Refused - span.Trusted);
        return double.IsNaN(trust) ? 0 : Math.Clamp(trust, 0, 1);
    }

    private static IEnumerable<Square> BlocksOf(Square region) =>
        Enumerable
            .Range(0, BlocksPerRegion)
            .Select(block =>
                region with
                {
                    Left = region.Left + block % 2 * BlockSpectra.Side,
                    Top = region.Top + block / 2 * BlockSpectra.Side,
                }
            );

    private static double ChanceDispersion(int degreesOfFreedom)
    {
        double quiet = ChiSquared.InvCDF(degreesOfFreedom, QuietQuantile);
        return Math.Sqrt(quiet / ChiSquared.InvCDF(degreesOfFreedom, QuietestQuantile));
    }

    private static double DispersionOf(Region[] group)
    {
        double[] levels = Array.ConvertAll(group, region => region.LevelOverEstimate);
        return levels.Quantile(QuietQuantile) / levels.Quantile(QuietestQuantile);
    }

    private static double FloorRatioOf(Region[][] groups)
    {
        double[] floors = Array.ConvertAll(groups, group =>
            group.Select(region => region.Level).Quantile(QuietestQuantile)
        );
        return floors.Median() / floors.Min();
    }

    private Region Measure(int index, ImageNoise noise, int[] frequencies)
    {
        double energy = 0;
        float brightness = 0;
        for (int block = index * BlocksPerRegion; block < (index + 1) * BlocksPerRegion; block++)
        {
            ReadOnlySpan<float> coefficients = _blocks.Of(block, channel: 0);
            foreach (int frequency in frequencies)
                energy += (double)coefficients[frequency] * coefficients[frequency] / noise.Variance(frequency);
            brightness += _blocks.Brightness(block) / BlocksPerRegion;
        }

        double level = Math.Sqrt(energy / (BlocksPerRegion * frequencies.Length));
        return new Region(_regions[index], brightness, level, level / (noise.Curve?.At(brightness) ?? 1));
    }

    /// <summary>The median skewness of the regions that the estimate explains best, without its sign.</summary>
    private double QuietSkewness(Region[] regions)
    {
        int count = (int)Math.Ceiling(QuietQuantile * regions.Length);
        IEnumerable<Region> quiet = regions.OrderBy(region => region.LevelOverEstimate).Take(count);
        return Math.Abs(quiet.Select(region => SkewnessOf(region.Square)).Median());
    }

    private double SkewnessOf(Square region)
    {
        Span<float> pixels = stackalloc float[RegionSide * RegionSide];
        Patches.Copy(
            _image.Channels[_image.ChannelCount / 2],
            _image.Width,
            region.Left,
            region.Top,
            RegionSide,
            pixels
        );
        float mean = TensorPrimitives.Sum(pixels) / pixels.Length;
        double squares = 0;
        double cubes = 0;
        foreach (float pixel in pixels)
        {
            double deviation = pixel - mean;
            squares += deviation * deviation / pixels.Length;
            cubes += deviation * deviation * deviation / pixels.Length;
        }

        return squares > 0 ? cubes / Math.Pow(squares, 1.5) : 0;
    }

    private bool IsClipped(Square region, ValueLevels levels)
    {
        Span<float> pixels = stackalloc float[RegionSide * RegionSide * _image.ChannelCount];
        Patches.CopyAllChannels(_image, region.Left, region.Top, RegionSide, pixels);
        return pixels.Count(levels.Lowest) + pixels.Count(levels.Highest) > ClippedFraction * pixels.Length;
    }

    /// <summary>A region's level is relative to the noise at typical brightness, and then to the noise at its own.</summary>
    private readonly record struct Region(Square Square, float Brightness, double Level, double LevelOverEstimate);
}
