namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Tells centred objects, whose detail lies in the same places in every image, from textures. In a texture a cell is only a
/// small sample of the whole image, and a classifier would take its chance differences for evidence.
/// </summary>
internal sealed class ImageAlignment
{
    private const int FineGrid = 4;
    private const int CoarseGrid = 2;
    private const int CellCount = FineGrid * FineGrid;

    /// <summary>Images are aligned if position explains this fraction of the differences between their cells.</summary>
    private const double AlignedFraction = 0.08;

    /// <summary>It is not zero, so that a classifier can still learn a label that depends on position.</summary>
    private const float TextureCellWeight = 0.2f;

    /// <summary>The differences of neighbouring pixels are sampled at about this many places along each side.</summary>
    private const int PlacesPerSide = 128;

    private readonly double[] _cellSums = new double[CellCount];
    private double _squares;
    private long _images;

    public int GridSize => AreAligned ? FineGrid : CoarseGrid;

    public float CellWeight => AreAligned ? 1 : TextureCellWeight;

    /// <summary>The part of the cells' variance that pairs of different images share.</summary>
    private bool AreAligned =>
        _cellSums.Sum(sum => sum * sum) - _squares > AlignedFraction * _squares * (_images - 1) && _images > 1;

    public void Add(FloatImage image)
    {
        double[] details = Details(Patches.AtLeast(image, FineGrid + 1));
        double mean = details.Average();
        if (!(mean > 0))
            return;

        // Each image counts alike, whatever its contrast.
        for (int cell = 0; cell < CellCount; cell++)
        {
            double difference = details[cell] / mean - 1;
            _cellSums[cell] += difference;
            _squares += difference * difference;
        }

        _images++;
    }

    /// <summary>For each cell, the root of the mean difference between neighbouring pixels.</summary>
    [MethodImpl(Simd.Hot)]
    private static double[] Details(FloatImage image)
    {
        double[] sums = new double[CellCount];
        int[] counts = new int[CellCount];
        (int across, int down) = (image.Width - 1, image.Height - 1);
        foreach (float[] pixels in image.Channels)
        {
            for (int y = 0; y < down; y += 1 + down / PlacesPerSide)
            {
                for (int x = 0; x < across; x += 1 + across / PlacesPerSide)
                {
                    int at = y * image.Width + x;
                    float difference =
                        Math.Abs(pixels[at + 1] - pixels[at]) + Math.Abs(pixels[at + image.Width] - pixels[at]);
                    if (!float.IsFinite(difference))
                        continue;

                    int cell = y * FineGrid / down * FineGrid + x * FineGrid / across;
                    sums[cell] += difference;
                    counts[cell]++;
                }
            }
        }

        return [.. sums.Select((sum, cell) => Math.Sqrt(sum / Math.Max(counts[cell], 1)))];
    }
}
