using System.Numerics.Tensors;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// An orthonormal DCT across the channels: brightness, then colour differences. Most structure ends up in the first,
/// and white noise stays white.
/// </summary>
internal static class OpponentColours
{
    public static float Weight(int opponent, int channel, int count) =>
        (float)(
            Math.Sqrt((opponent == 0 ? 1.0 : 2.0) / count) * Math.Cos(Math.PI * (channel + 0.5) * opponent / count)
        );

    public static FloatImage From(FloatImage image) => Mix(image, (to, from) => Weight(to, from, image.ChannelCount));

    public static FloatImage Restore(FloatImage opponents) =>
        Mix(opponents, (to, from) => Weight(from, to, opponents.ChannelCount));

    /// <summary>One patch of every opponent channel, one after another.</summary>
    public static void CopyPatch(FloatImage image, int left, int top, int size, Span<float> destination)
    {
        int length = size * size,
            count = image.ChannelCount;
        Span<float> patch = stackalloc float[length];
        destination[..(count * length)].Clear();
        for (int channel = 0; channel < count; channel++)
        {
            Patches.Copy(image.Channels[channel], image.Width, left, top, size, patch);
            for (int opponent = 0; opponent < count; opponent++)
                TensorPrimitives.MultiplyAdd(
                    patch,
                    Weight(opponent, channel, count),
                    destination.Slice(opponent * length, length),
                    destination.Slice(opponent * length, length)
                );
        }
    }

    private static FloatImage Mix(FloatImage image, Func<int, int, float> weight)
    {
        var mixed = new FloatImage(image.Width, image.Height, image.ChannelCount);
        for (int to = 0; to < image.ChannelCount; to++)
        {
            for (int from = 0; from < image.ChannelCount; from++)
                TensorPrimitives.MultiplyAdd(
                    image.Channels[from],
                    weight(to, from),
                    mixed.Channels[to],
                    mixed.Channels[to]
                );
        }

        return mixed;
    }
}
