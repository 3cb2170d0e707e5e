using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Warns where a page suggests that a flag is wrong or missing.</summary>
internal sealed class Hints(Terminal terminal, ImageDenoisingOptions options)
{
    /// <summary>Less than half a step of a whole-number file was probably meant on a scale of 0 to 1.</summary>
    private const double SmallestLikelySigma = 0.5;

    /// <summary>A result that spans fewer whole numbers than this loses much of its gain to rounding.</summary>
    private const double FewestLevels = 32;

    // An end of the range probably means no data if this fraction of the pixels has it, this many ranges away from all others.
    private const double NoDataFraction = 0.005;
    private const double NoDataDistance = 5;

    public void Give(DenoisedPage page, SampleDepth written)
    {
        (double lowest, double highest) = page.Noisy.ValueRange(options.NoDataValue);
        SampleDepth depth = page.Noisy.Shape.Depth;
        if (options.NoiseStandardDeviation is double sigma and > 0)
            AboutUnits(sigma, depth, lowest, highest);

        bool removedNoise = page.Results[0].Noise.StandardDeviation * options.Strength >= SmallestLikelySigma / 2;
        double levels = highest - lowest + 1;
        if (removedNoise && depth.IsInteger && written == depth && levels < FewestLevels)
            Warn(
                $"The image has only {levels} levels, so rounding to whole numbers undoes much of the denoising. Write a .tif with --depth float."
            );
        if (options.NoDataValue is null && options.RepairsDefects)
            Array.ForEach([(float)lowest, (float)highest], end => AboutNoData(page.Noisy, end));
    }

    private void AboutUnits(double sigma, SampleDepth depth, double lowest, double highest)
    {
        if (depth.IsInteger && sigma < SmallestLikelySigma)
            Warn(
                $"--sigma is in the file's own units, 0 to {depth.Maximum}. If {sigma} is on a scale of 0 to 1, give {sigma * depth.Maximum:G4}."
            );
        else if (sigma > highest - lowest && highest > lowest)
            Warn(
                $"--sigma is in the file's own units, and {sigma} is more than its whole range of {lowest:G4} to {highest:G4}."
            );
    }

    private void AboutNoData(ImagePage page, float end)
    {
        if (
            page.Shape.Depth == SampleDepth.Byte
            || page.Colours.Channels[0].AsSpan().Count(end) < NoDataFraction * page.Colours.PixelCount
        )
            return;
        (double lowest, double highest) = page.ValueRange(noData: end);
        double distance = Math.Max(lowest - end, end - highest);
        if (highest > lowest && distance > NoDataDistance * (highest - lowest))
            Warn($"Many pixels are {end}, far from all others. If that marks no data, give --nodata {end}.");
    }

    private void Warn(FormattableString message) => terminal.Warn(Require.Text(message));
}
