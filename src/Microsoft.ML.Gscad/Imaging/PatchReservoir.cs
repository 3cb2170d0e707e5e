using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// A sample of patches from a stream of images, to which every image contributes alike however many follow it. The n-th image
/// is asked for only its quota, 1/n of the sample, and its patches replace random earlier ones.
/// </summary>
internal sealed class PatchReservoir(int capacity, int length, int seed)
{
    public delegate bool PatchFilter(ReadOnlySpan<float> patch);

    private readonly SeededRandom _random = new(seed);
    private readonly float[] _patches = new float[capacity * length];
    private int _count;
    private long _images;

    /// <summary>Which patches may enter. By default, those that are finite and not flat.</summary>
    public PatchFilter Admits { get; init; } = patch => RowCounts.Of(patch).Usable > 0 && !patch.Contains(float.NaN);

    /// <param name="draw">Gives up to that many patches of the next image. It is not called for an image that gets no quota.</param>
    public void Add(Func<int, float[]> draw)
    {
        // Rounded at random, so that a quota of less than one patch still counts on average.
        double quota = capacity / (_images + 1.0);
        int wanted = (int)(quota + _random.NextDouble());
        float[] drawn = wanted > 0 ? draw(wanted) : [];
        _images++;
        for (int start = 0; start < drawn.Length; start += length)
        {
            ReadOnlySpan<float> patch = drawn.AsSpan(start, length);
            if (Admits(patch))
                patch.CopyTo(_patches.AsSpan(TakeSlot() * length));
        }
    }

    public float[] ToArray() => _patches[..(_count * length)];

    /// <summary>The next free place, or a random one once all are taken.</summary>
    private int TakeSlot()
    {
        if (_count == capacity)
            return _random.Next(capacity);
        return _count++;
    }
}
