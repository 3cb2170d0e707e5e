namespace Microsoft.ML.Gscad.Cli;

/// <summary>What turns stored pixels upright: mirroring, and then swapping rows and columns. The default does nothing.</summary>
internal readonly record struct Orientation(bool MirrorsColumns, bool MirrorsRows, bool IsSideways)
{
    /// <summary>The way back from upright.</summary>
    public Orientation Inverse => IsSideways ? new(MirrorsRows, MirrorsColumns, IsSideways) : this;

    /// <summary>From the number in an EXIF or TIFF tag.</summary>
    public static Orientation OfTag(long number) =>
        new(
            MirrorsColumns: number is 2 or 3 or 7 or 8,
            MirrorsRows: number is 3 or 4 or 6 or 7,
            IsSideways: number is >= 5 and <= 8
        );

    public FloatImage Turn(FloatImage image)
    {
        if (this == default)
            return image;

        (int width, int height) = IsSideways ? (image.Height, image.Width) : (image.Width, image.Height);
        var turned = new FloatImage(width, height, image.ChannelCount);
        foreach ((float[] from, float[] to) in image.Channels.Zip(turned.Channels))
        {
            for (int y = 0; y < image.Height; y++)
            {
                int row = MirrorsRows ? image.Height - 1 - y : y;
                for (int x = 0; x < image.Width; x++)
                {
                    int column = MirrorsColumns ? image.Width - 1 - x : x;
                    to[IsSideways ? column * width + row : row * width + column] = from[y * image.Width + x];
                }
            }
        }

        return turned;
    }
}
