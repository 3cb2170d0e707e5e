namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Draws square patches evenly over an image that is at least one patch wide and high.</summary>
internal static class PatchSampler
{
    /// <summary>Fills <paramref name="patch"/> from the image at a corner. The index counts the sample's patches from 0.</summary>
    public delegate void PatchCopier(int index, int left, int top, Span<float> patch);

    /// <summary>Every position once if there are at most <paramref name="count"/>; else that many.</summary>
    public static (int Left, int Top)[] Corners(FloatImage image, int size, int count, SeededRandom random)
    {
        int across = image.Width - size + 1;
        int down = image.Height - size + 1;
        IEnumerable<int> positions = random.EvenSample(across * down, count);
        return [.. positions.Select(position => (position % across, position / across))];
    }

    /// <summary>The patches at those <see cref="Corners"/>, one after another, each of <paramref name="length"/> values.</summary>
    public static float[] Sample(
        FloatImage image,
        int size,
        int count,
        SeededRandom random,
        int length,
        PatchCopier copy
    )
    {
        (int Left, int Top)[] corners = Corners(image, size, count, random);
        float[] patches = new float[corners.Length * length];
        for (int i = 0; i < corners.Length; i++)
            copy(i, corners[i].Left, corners[i].Top, patches.AsSpan(i * length, length));
        return patches;
    }

    /// <summary>Patches as they are, each channel after channel.</summary>
    public static float[] Sample(FloatImage image, int size, int count, SeededRandom random)
    {
        void Copy(int _, int left, int top, Span<float> patch) =>
            Patches.CopyAllChannels(image, left, top, size, patch);
        return Sample(image, size, count, random, size * size * image.ChannelCount, Copy);
    }
}
