using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>Sums the patches of one image, in any order, and averages them where they overlap.</summary>
internal sealed class PatchCanvas
{
    private readonly ImageOrigin _origin;
    private readonly FloatImage _sums;
    private readonly FloatImage _counts;
    private readonly byte[] _alpha;

    public PatchCanvas(ImageOrigin origin, int channelCount)
    {
        _origin = origin;
        _sums = new FloatImage(origin.Width, origin.Height, channelCount);
        _counts = new FloatImage(origin.Width, origin.Height, channelCount);
        _alpha = new byte[_sums.PixelCount];
        Array.Fill(_alpha, byte.MaxValue);
    }

    /// <summary>The pixels for which some channel has no value.</summary>
    public int UncoveredPixelCount
    {
        get
        {
            IReadOnlyList<float[]> counts = _counts.Channels;
            if (!counts.Any(channel => channel.Contains(0)))
                return 0;
            return Enumerable.Range(0, _counts.PixelCount).Count(pixel => counts.Any(channel => channel[pixel] == 0));
        }
    }

    /// <summary>A value that is not finite is missing, and the other patches supply its pixel.</summary>
    [MethodImpl(Simd.Hot)]
    public void Add(PatchPosition position, ReadOnlySpan<float> patch, in VBuffer<byte> transparency)
    {
        PatchTransparency.Paste(transparency, position, _alpha);
        (int width, int height) = position.Inside;
        for (int channel = 0; channel < _sums.ChannelCount; channel++)
        {
            float[] sums = _sums.Channels[channel];
            float[] counts = _counts.Channels[channel];
            for (int y = 0; y < height; y++)
            {
                ReadOnlySpan<float> values = patch.Slice((channel * position.Size + y) * position.Size, width);
                int start = (position.Top + y) * _origin.Width + position.Left;
                for (int x = 0; x < values.Length; x++)
                {
                    if (!float.IsFinite(values[x]))
                        continue;
                    sums[start + x] += values[x];
                    counts[start + x]++;
                }
            }
        }
    }

    /// <summary>A new image, rounded and clipped to 8 bits. Every pixel must be covered.</summary>
    public MLImage ToImage()
    {
        var means = new FloatImage(_origin.Width, _origin.Height, _sums.ChannelCount);
        for (int channel = 0; channel < means.ChannelCount; channel++)
            TensorPrimitives.Divide(_sums.Channels[channel], _counts.Channels[channel], means.GetChannel(channel));

        FloatImage colours = means.WithChannels(PatchShape.ColourChannelCount);
        return new ImagePixels(colours, _alpha, _origin).With(colours);
    }
}
