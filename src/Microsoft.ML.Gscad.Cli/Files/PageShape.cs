namespace Microsoft.ML.Gscad.Cli;

/// <summary>How a page's values become colours.</summary>
internal enum ColourModel
{
    GrayOrRgb,

    /// <summary>Gray in which zero is white.</summary>
    Inverted,
    Cmyk,
    Lab,
}

/// <summary>All that is known of a page before it is decoded. The size is as stored, before <see cref="Orientation"/>.</summary>
/// <param name="Width">Pixels in a row.</param>
/// <param name="Height">Rows.</param>
/// <param name="ChannelCount">The bands that make up its colour: 1, 3 or 4.</param>
/// <param name="HasAlpha">Whether the file says that a further band is alpha.</param>
/// <param name="Depth">Of every band.</param>
internal sealed record PageShape(int Width, int Height, int ChannelCount, bool HasAlpha, SampleDepth Depth)
{
    /// <summary>Further measurements, such as infrared, which are neither colour nor alpha.</summary>
    public int ExtraBands { get; init; }

    public ColourModel Model { get; init; }

    /// <summary>Whether the colours were multiplied by alpha.</summary>
    public bool IsPremultiplied { get; init; }

    public Orientation Orientation { get; init; }

    public int Bands => ChannelCount + ExtraBands + (HasAlpha ? 1 : 0);

    public (int Width, int Height) UprightSize => Orientation.IsSideways ? (Height, Width) : (Width, Height);

    public override string ToString()
    {
        string channels = (ChannelCount + ExtraBands) switch
        {
            1 => "gray",
            3 when ExtraBands == 0 => "colour",
            int count => $"{count}-channel",
        };
        string alpha = HasAlpha ? " with alpha" : "";
        return $"{UprightSize.Width} x {UprightSize.Height}, {Depth.Name} {channels}{alpha}";
    }
}
