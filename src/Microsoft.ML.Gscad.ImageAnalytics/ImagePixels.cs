using System.Reflection;
using Microsoft.ML.Data;
using SkiaSharp;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>A copy of an <see cref="MLImage"/>: red, green and blue from 0 to 255, and what is needed to make one like it.</summary>
internal sealed class ImagePixels
{
    // A pixel is three colour bytes, in the format's order, and then alpha.
    private const int ColourCount = 3;
    private const int AlphaOffset = 3;
    private const int BytesPerPixel = 4;
    private const float Opaque = 255;

    private static readonly FieldInfo? BitmapField = Array.Find(
        typeof(MLImage).GetFields(BindingFlags.Instance | BindingFlags.NonPublic),
        field => field.FieldType == typeof(SKBitmap)
    );

    private readonly byte[] _alpha;
    private readonly MLPixelFormat _format;
    private readonly string? _tag;
    private readonly bool _premultiplied;

    public ImagePixels(MLImage image)
    {
        _format = image.PixelFormat;
        _tag = image.Tag;
        Colours = new FloatImage(image.Width, image.Height, ColourCount);
        ReadOnlySpan<byte> bytes = image.Pixels;
        _alpha = new byte[Colours.PixelCount];

        bool isOpaque = IsDeclaredOpaque(image);

        // Decoded files are premultiplied. Pixels that a caller supplied may not be, which shows as a colour above its alpha.
        _premultiplied = true;
        for (int i = 0; i < _alpha.Length; i++)
        {
            int start = BytesPerPixel * i;
            _alpha[i] = isOpaque ? byte.MaxValue : bytes[start + AlphaOffset];
            byte brightest = Math.Max(bytes[start], Math.Max(bytes[start + 1], bytes[start + 2]));
            _premultiplied &= brightest <= _alpha[i];
        }

        for (int channel = 0; channel < ColourCount; channel++)
        {
            Span<float> values = Colours.GetChannel(channel);
            int offset = Offset(channel);
            for (int i = 0; i < values.Length; i++)
                values[i] = bytes[BytesPerPixel * i + offset] / Coverage(i);
        }
    }

    /// <summary>With alpha divided out, so that a transparent edge does not look like a dark one.</summary>
    public FloatImage Colours { get; }

    /// <summary>A new image of the given colours, with this one's alpha, format and tag.</summary>
    public MLImage With(FloatImage colours)
    {
        byte[] bytes = new byte[BytesPerPixel * _alpha.Length];
        for (int channel = 0; channel < ColourCount; channel++)
        {
            ReadOnlySpan<float> values = colours.GetChannel(channel);
            int offset = Offset(channel);
            for (int i = 0; i < values.Length; i++)
            {
                bool isInvisible = _premultiplied && _alpha[i] == 0;
                float stored = isInvisible ? 0 : Math.Clamp(values[i], 0, byte.MaxValue) * Coverage(i);
                bytes[BytesPerPixel * i + offset] = (byte)MathF.Round(stored);
            }
        }

        for (int i = 0; i < _alpha.Length; i++)
            bytes[BytesPerPixel * i + AlphaOffset] = _alpha[i];
        MLImage image = MLImage.CreateFromPixels(colours.Width, colours.Height, _format, bytes);
        image.Tag = _tag;
        return image;
    }

    /// <summary>
    /// Such an image's fourth bytes mean nothing: the padding of <c>ResizeImages</c> has zeros there. <see cref="MLImage"/> does not
    /// say so itself, but its bitmap does.
    /// </summary>
    private static bool IsDeclaredOpaque(MLImage image) =>
        BitmapField?.GetValue(image) is SKBitmap { AlphaType: SKAlphaType.Opaque };

    private int Offset(int channel) => _format == MLPixelFormat.Bgra32 ? 2 - channel : channel;

    /// <summary>The factor that a pixel's stored colours were multiplied by.</summary>
    private float Coverage(int pixel) => _premultiplied && _alpha[pixel] > 0 ? _alpha[pixel] / Opaque : 1;
}
