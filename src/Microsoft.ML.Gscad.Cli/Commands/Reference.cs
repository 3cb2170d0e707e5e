namespace Microsoft.ML.Gscad.Cli;

/// <summary>The clean image that <c>--reference</c> names.</summary>
internal sealed class Reference
{
    private readonly ImageFile _clean;

    public Reference(string path, ImageFile noisy)
    {
        _clean = ImageReader.Read(path);
        bool unitsDiffer = _clean.Depth.IsInteger && noisy.Depth.IsInteger && _clean.Depth != noisy.Depth;
        if (
            (_clean.Width, _clean.Height, _clean.Pages.Count) != (noisy.Width, noisy.Height, noisy.Pages.Count)
            || unitsDiffer
        )
            throw new ArgumentException(
                $"The reference '{path}' is {_clean}, but the input is {noisy}. They must match."
            );
    }

    /// <summary>Of the values as they would be stored. The peak is white for whole numbers, and the reference's range for floats.</summary>
    public double Psnr(ImageFile file)
    {
        double error = 0,
            count = 0;
        foreach ((ImagePage clean, ImagePage page) in _clean.Pages.Zip(file.Pages))
        {
            foreach (
                (float[] expected, float[] actual) in clean
                    .Colours.WithChannels(page.Colours.ChannelCount)
                    .Channels.Zip(page.Colours.Channels)
            )
            {
                for (int i = 0; i < expected.Length; i++)
                {
                    double difference = expected[i] - file.Depth.Stored(actual[i]);
                    (error, count) = double.IsFinite(difference)
                        ? (error + difference * difference, count + 1)
                        : (error, count);
                }
            }
        }

        (double lowest, double highest) = _clean.Depth.IsInteger
            ? (_clean.Depth.Minimum, _clean.Depth.Maximum)
            : _clean.ValueRange();
        return 10 * Math.Log10((highest - lowest) * (highest - lowest) * count / error);
    }
}
