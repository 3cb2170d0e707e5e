using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>Which patches <c>ExtractPatches</c> takes from an image.</summary>
internal sealed record PatchLayout(int PatchSize, int Stride, int MaximumPerImage, int ChannelCount, int Seed)
{
    public const int LargestSize = 128;

    public PatchShape Shape { get; } = new(PatchSize, PatchSize, ChannelCount);

    public IEnumerable<(int Left, int Top)> Corners(FloatImage image, SeededRandom random)
    {
        int[] lefts = Patches.Starts(image.Width, PatchSize, Stride);
        int[] tops = Patches.Starts(image.Height, PatchSize, Stride);
        IEnumerable<int> positions = random.EvenSample(lefts.Length * tops.Length, MaximumPerImage);
        return positions.Select(position => (lefts[position % lefts.Length], tops[position / lefts.Length]));
    }
}
