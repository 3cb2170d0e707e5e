namespace Microsoft.ML.Gscad.Cli;

/// <summary>The clean image that <c>--reference</c> names, and the PSNR against it of the pages compared so far.</summary>
internal sealed class Reference : IDisposable
{
    private readonly ImageReader _clean;
    private Errors _before;
    private Errors _after;
    private double _lowest = double.PositiveInfinity;
    private double _highest = double.NegativeInfinity;

    public Reference(string path, ImageReader noisy)
    {
        _clean = new ImageReader(path);
        if (_clean.Pages.Count == noisy.Pages.Count && _clean.Pages.Zip(noisy.Pages, Matches).All(matches => matches))
            return;
        _clean.Dispose();
        throw new ArgumentException($"The reference '{path}' is {_clean}, but the input is {noisy}. They must match.");
    }

    public double Before => Psnr(_before);

    public double After => Psnr(_after);

    /// <param name="number">The page.</param>
    /// <param name="noisy">As it was read.</param>
    /// <param name="denoised">As it will be written.</param>
    /// <param name="rounding">What writing does to a value.</param>
    public void Compare(int number, ImagePage noisy, ImagePage denoised, Func<double, double> rounding)
    {
        ImagePage clean = _clean.Read(number).AsDisplayed();
        (double lowest, double highest) = clean.ValueRange(_clean.NoDataValue);
        _lowest = Math.Min(_lowest, lowest);
        _highest = Math.Max(_highest, highest);
        _before = Added(_before, clean, noisy.AsDisplayed(), value => value);
        _after = Added(_after, clean, denoised.AsDisplayed(), rounding);
    }

    public void Dispose() => _clean.Dispose();

    private static bool Matches(PageShape clean, PageShape noisy)
    {
        bool unitsDiffer = clean.Depth.IsInteger && noisy.Depth.IsInteger && clean.Depth != noisy.Depth;
        return clean.UprightSize == noisy.UprightSize && clean.ExtraBands == noisy.ExtraBands && !unitsDiffer;
    }

    private static Errors Added(Errors errors, ImagePage clean, ImagePage page, Func<double, double> stored)
    {
        (double squares, long count) = errors;
        foreach ((FloatImage cleanPart, FloatImage part) in clean.Parts.Zip(page.Parts))
        {
            foreach (
                (float[] expected, float[] actual) in cleanPart
                    .WithChannels(part.ChannelCount)
                    .Channels.Zip(part.Channels)
            )
            {
                for (int i = 0; i < expected.Length; i++)
                {
                    double difference = expected[i] - stored(actual[i]);
                    if (!double.IsFinite(difference))
                        continue;
                    squares += difference * difference;
                    count++;
                }
            }
        }

        return new Errors(squares, count);
    }

    /// <summary>The peak is the depth's whole range for whole numbers, and the reference's own range for floats.</summary>
    private double Psnr(Errors errors)
    {
        SampleDepth depth = _clean.Pages[0].Depth;
        double peak = depth.IsInteger ? depth.Maximum - depth.Minimum : _highest - _lowest;
        return 10 * Math.Log10(peak * peak * errors.Count / errors.Squares);
    }

    private readonly record struct Errors(double Squares, long Count);
}
