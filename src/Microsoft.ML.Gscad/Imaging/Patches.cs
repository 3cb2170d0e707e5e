using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Square patches of one channel, stored row by row.</summary>
internal static class Patches
{
    public const int LargestSize = 32;

    /// <summary>Where patches start along one side. The last is moved in to end at the edge, so that every pixel is covered.</summary>
    public static int[] Starts(int length, int size, int stride)
    {
        int last = Math.Max(length - size, 0);
        return
        [
            .. Enumerable
                .Range(0, (int)((last + (long)stride - 1) / stride) + 1)
                .Select(step => (int)Math.Min((long)step * stride, last)),
        ];
    }

    /// <summary>The side of the patches that a dictionary was made for.</summary>
    public static int SizeOf(SparseDictionary dictionary)
    {
        int size = (int)Math.Round(Math.Sqrt(dictionary.SignalLength));
        return size * size == dictionary.SignalLength && size is >= 2 and <= LargestSize
            ? size
            : throw new ArgumentException(
                $"The dictionary's atoms have length {dictionary.SignalLength}, but images need square gray patches with a side of 2 to {LargestSize}."
            );
    }

    /// <summary>The image, mirrored out to the size of one patch if it is smaller.</summary>
    public static FloatImage AtLeast(FloatImage image, int size) =>
        image.Width >= size && image.Height >= size
            ? image
            : image.Crop(0, 0, Math.Max(image.Width, size), Math.Max(image.Height, size));

    [MethodImpl(Simd.Hot)]
    public static void Copy(
        ReadOnlySpan<float> channel,
        int width,
        int left,
        int top,
        int size,
        Span<float> destination
    )
    {
        for (int y = 0; y < size; y++)
            channel.Slice((top + y) * width + left, size).CopyTo(destination.Slice(y * size, size));
    }

    public static void CopyAllChannels(FloatImage image, int left, int top, int size, Span<float> destination)
    {
        for (int channel = 0; channel < image.ChannelCount; channel++)
            Copy(image.Channels[channel], image.Width, left, top, size, destination[(channel * size * size)..]);
    }

    /// <summary>
    /// Either gathers each patch's pixels into its top-left corner, or spreads each corner over its patch. Rows are treated as
    /// one line, which is right wherever a whole patch fits; other corners must be zero, or ignored.
    /// </summary>
    public static float[] BoxSums(float[] values, int width, int size, bool towardCorner)
    {
        foreach (int step in (int[])[1, width])
        {
            float[] sums = new float[values.Length];
            for (int shift = 0; shift < size * step; shift += step)
            {
                Span<float> target = sums.AsSpan(towardCorner ? 0 : shift, values.Length - shift);
                TensorPrimitives.Add(target, values.AsSpan(towardCorner ? shift : 0, target.Length), target);
            }

            values = sums;
        }

        return values;
    }

    /// <summary>Every position once if there are at most <paramref name="count"/>; else that many, drawn evenly over the image.</summary>
    public static IEnumerable<(int Left, int Top)> Sample(FloatImage image, int size, int count, SeededRandom random)
    {
        int across = image.Width - size + 1;
        return random
            .EvenSample(across * (image.Height - size + 1), count)
            .Select(position => (position % across, position / across));
    }
}
