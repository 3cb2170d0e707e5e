using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>A copy of an <see cref="MLImage"/>: red, green and blue from 0 to 255, and what is needed to make one like it.</summary>
internal sealed class ImagePixels
{
    private readonly byte[] _alpha;
    private readonly MLPixelFormat _format;
    private readonly string? _tag;
    private readonly bool _premultiplied;

    public ImagePixels(MLImage image)
    {
        (_format, _tag, Colours) = (image.PixelFormat, image.Tag, new FloatImage(image.Width, image.Height, 3));
        ReadOnlySpan<byte> bytes = image.Pixels;
        _alpha = new byte[Colours.PixelCount];
        _premultiplied = true;
        for (int i = 0; i < _alpha.Length; i++)
        {
            _alpha[i] = bytes[4 * i + 3];
            _premultiplied &= Math.Max(bytes[4 * i], Math.Max(bytes[4 * i + 1], bytes[4 * i + 2])) <= _alpha[i];
        }

        for (int channel = 0; channel < 3; channel++)
        {
            Span<float> values = Colours.GetChannel(channel);
            for (int i = 0, offset = Offset(channel); i < values.Length; i++)
                values[i] = bytes[4 * i + offset] / Coverage(i);
        }
    }

    /// <summary>With alpha divided out, so that a transparent edge does not look like a dark one.</summary>
    public FloatImage Colours { get; }

    /// <summary>A new image of the given colours, with this one's alpha, format and tag.</summary>
    public MLImage With(FloatImage colours)
    {
        byte[] bytes = new byte[4 * _alpha.Length];
        for (int channel = 0; channel < 3; channel++)
        {
            ReadOnlySpan<float> values = colours.GetChannel(channel);
            for (int i = 0, offset = Offset(channel); i < values.Length; i++)
                bytes[4 * i + offset] =
                    _premultiplied && _alpha[i] == 0
                        ? (byte)0
                        : (byte)MathF.Round(Math.Clamp(values[i], 0, 255) * Coverage(i));
        }

        for (int i = 0; i < _alpha.Length; i++)
            bytes[4 * i + 3] = _alpha[i];
        MLImage image = MLImage.CreateFromPixels(colours.Width, colours.Height, _format, bytes);
        image.Tag = _tag;
        return image;
    }

    private int Offset(int channel) => _format == MLPixelFormat.Bgra32 ? 2 - channel : channel;

    // Decoded files are premultiplied. Pixels that a caller supplied may not be, which shows as a colour above its alpha.
    private float Coverage(int pixel) => _premultiplied && _alpha[pixel] > 0 ? _alpha[pixel] / 255f : 1;
}
