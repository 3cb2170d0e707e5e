namespace Microsoft.ML.Gscad.Cli;

/// <summary>The clean image that <c>--reference</c> names.</summary>
internal sealed class Reference
{
    private readonly ImageFile _clean;

    public Reference(string path, ImageFile noisy)
    {
        _clean = ImageReader.Read(path);
        bool sizesDiffer = _clean.Width != noisy.Width || _clean.Height != noisy.Height;
        bool pageCountsDiffer = _clean.Pages.Count != noisy.Pages.Count;
        bool unitsDiffer = _clean.Depth.IsInteger && noisy.Depth.IsInteger && _clean.Depth != noisy.Depth;
        if (sizesDiffer || pageCountsDiffer || unitsDiffer)
            throw new ArgumentException(
                $"The reference '{path}' is {_clean}, but the input is {noisy}. They must match."
            );
    }

    /// <summary>Of the values as they would be stored.</summary>
    public double Psnr(ImageFile file)
    {
        double squaredError = 0;
        long count = 0;
        foreach ((ImagePage cleanPage, ImagePage page) in _clean.Pages.Zip(file.Pages))
        {
            FloatImage clean = cleanPage.Colours.WithChannels(page.Colours.ChannelCount);
            foreach ((float[] expected, float[] actual) in clean.Channels.Zip(page.Colours.Channels))
            {
                for (int i = 0; i < expected.Length; i++)
                {
                    double difference = expected[i] - file.Depth.Stored(actual[i]);
                    if (!double.IsFinite(difference))
                        continue;
                    squaredError += difference * difference;
                    count++;
                }
            }
        }

        double peak = Peak();
        return 10 * Math.Log10(peak * peak * count / squaredError);
    }

    /// <summary>The depth's whole range for whole numbers, and the reference's own range for floats.</summary>
    private double Peak()
    {
        if (_clean.Depth.IsInteger)
            return _clean.Depth.Maximum - _clean.Depth.Minimum;
        (double lowest, double highest) = _clean.ValueRange();
        return highest - lowest;
    }
}
