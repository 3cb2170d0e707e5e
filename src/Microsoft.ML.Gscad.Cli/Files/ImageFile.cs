using System.Numerics.Tensors;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A decoded file. All pages have one shape.</summary>
internal sealed record ImageFile(ImageFormat Format, SampleDepth Depth, List<ImagePage> Pages)
{
    public ImageMetadata Metadata { get; init; } = new();

    public int Width => Pages[0].Colours.Width;

    public int Height => Pages[0].Colours.Height;

    public int ChannelCount => Pages[0].Colours.ChannelCount;

    public bool HasAlpha => Pages[0].Alpha is not null;

    public (double Lowest, double Highest) ValueRange()
    {
        float[][] channels = [.. Pages.SelectMany(page => page.Colours.Channels)];
        float lowest = channels.Min(channel => TensorPrimitives.MinNumber<float>(channel));
        float highest = channels.Max(channel => TensorPrimitives.MaxNumber<float>(channel));
        return (lowest, highest);
    }

    public override string ToString()
    {
        string channels = ChannelCount switch
        {
            1 => "gray",
            3 => "colour",
            _ => $"{ChannelCount}-channel",
        };
        string alpha = HasAlpha ? " with alpha" : "";
        string pages = Pages.Count > 1 ? $", {Pages.Count} pages" : "";
        return $"{Width} x {Height}, {Depth.Name} {channels}{alpha}{pages}";
    }
}
