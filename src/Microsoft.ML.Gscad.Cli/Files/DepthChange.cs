namespace Microsoft.ML.Gscad.Cli;

/// <summary>Takes pages to another depth. Floats keep the numbers; whole numbers keep black and white.</summary>
/// <param name="Depth">The new depth.</param>
/// <param name="Black">The old value that becomes 0.</param>
/// <param name="White">The old value that becomes the new depth's white.</param>
internal sealed record DepthChange(SampleDepth Depth, double Black, double White)
{
    /// <summary>Floats that stay at or below this would be nearly black on a scale of 0 to 1.</summary>
    private const double NearlyBlack = 0.1;

    public bool KeepsNumbers => Black == 0 && White == Depth.White;

    /// <summary>Floats are taken to run from 0 to 1 if they nearly do; other values with no set white are stretched, so that none is clipped.</summary>
    public static DepthChange To(SampleDepth depth, SampleDepth original, Lazy<(double Lowest, double Highest)> range)
    {
        if (depth == original || !depth.IsInteger)
            return new DepthChange(depth, 0, depth.White);
        if (original.HasSetWhite)
            return new DepthChange(depth, 0, original.White);

        (double lowest, double highest) = range.Value;
        bool runsFromZeroToOne = !original.IsInteger && lowest >= 0 && highest is > NearlyBlack and <= 1;
        bool canStretch = double.IsNormal(highest - lowest);
        return runsFromZeroToOne || !canStretch
            ? new DepthChange(depth, 0, 1)
            : new DepthChange(depth, lowest, highest);
    }

    public ImagePage Apply(ImagePage page)
    {
        if (Depth == page.Shape.Depth)
            return page;

        FloatImage[] parts = Array.ConvertAll(page.Parts, part => Rescaled(part, Black, White));
        FloatImage? alpha = page.Alpha is null ? null : Rescaled(page.Alpha, 0, page.Shape.Depth.White);
        return new ImagePage(page.Shape with { Depth = Depth }, parts, alpha);
    }

    private FloatImage Rescaled(FloatImage image, double black, double white)
    {
        FloatImage rescaled = image.Copy();
        double scale = Depth.White / (white - black);
        foreach (float[] plane in rescaled.Channels)
        {
            for (int i = 0; i < plane.Length; i++)
                plane[i] = (float)((plane[i] - black) * scale);
        }

        return rescaled;
    }
}
