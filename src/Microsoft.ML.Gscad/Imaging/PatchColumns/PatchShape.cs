namespace Microsoft.ML.Gscad.Imaging;

/// <summary>How a vector is laid out as a picture: channel after channel, each row by row.</summary>
internal sealed record PatchShape(int Width, int Height, int ChannelCount)
{
    public const int ColourChannelCount = 3;

    public int PixelCount => Width * Height;

    public int Length => PixelCount * ChannelCount;

    /// <summary>Whether this is a gray or colour picture of that many values.</summary>
    public bool Fits(int length) =>
        this is { Width: > 0, Height: > 0, ChannelCount: 1 or ColourChannelCount }
        && (double)Width * Height * ChannelCount == length;

    /// <summary>Whether each channel of each patch equals the one before it.</summary>
    public bool AreGray(float[] patches) =>
        Enumerable.Range(0, patches.Length / Length).All(patch => IsGray(patches.AsSpan(patch * Length, Length)));

    public float[] FirstChannels(float[] patches) =>
        [.. patches.Chunk(Length).SelectMany(patch => patch[..PixelCount])];

    /// <summary>The gray or colour square that has this many values, or null if there is none.</summary>
    public static PatchShape? SquareOf(int length)
    {
        int channelCount = double.IsInteger(Math.Sqrt(length)) ? 1 : ColourChannelCount;
        int side = (int)Math.Sqrt(length / channelCount);
        var shape = new PatchShape(side, side, channelCount);
        return shape.Length == length ? shape : null;
    }

    private bool IsGray(ReadOnlySpan<float> patch) => patch[PixelCount..].SequenceEqual(patch[..^PixelCount]);
}
