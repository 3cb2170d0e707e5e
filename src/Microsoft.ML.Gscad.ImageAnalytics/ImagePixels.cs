using System.Numerics.Tensors;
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

    private readonly string? _tag;
    private readonly byte[] _bytes = [];
    private FloatImage? _colours;

    public ImagePixels(MLImage image)
    {
        (Width, Height, Format, _tag) = (image.Width, image.Height, image.PixelFormat, image.Tag);
        _bytes = BytesOf(image).ToArray();
        Alpha = new byte[Width * Height];
        bool isOpaque = IsDeclaredOpaque(image);

        // Decoded files are premultiplied. Pixels that a caller supplied may not be, which shows as a colour above its alpha.
        IsPremultiplied = true;
        for (int i = 0; i < Alpha.Length; i++)
        {
            int start = BytesPerPixel * i;
            Alpha[i] = isOpaque ? byte.MaxValue : _bytes[start + AlphaOffset];
            byte brightest = Math.Max(_bytes[start], Math.Max(_bytes[start + 1], _bytes[start + 2]));
            IsPremultiplied &= brightest <= Alpha[i];
        }
    }

    public ImagePixels(FloatImage colours, byte[] alpha, ImageOrigin origin)
    {
        _colours = colours;
        Alpha = alpha;
        (Width, Height, Format, IsPremultiplied) = (origin.Width, origin.Height, origin.Format, origin.IsPremultiplied);
    }

    public int Width { get; }

    public int Height { get; }

    public byte[] Alpha { get; }

    public MLPixelFormat Format { get; }

    public bool IsPremultiplied { get; }

    /// <summary>With alpha divided out, so that a transparent edge does not look like a dark one.</summary>
    public FloatImage Colours => _colours ??= ReadRows(top: 0, FloatImage.Unfilled(Width, Height, ColourCount));

    public bool IsGray
    {
        get
        {
            for (int start = 0; start < _bytes.Length; start += BytesPerPixel)
            {
                if (_bytes[start] != _bytes[start + 1] || _bytes[start] != _bytes[start + 2])
                    return false;
            }

            return true;
        }
    }

    /// <summary>Fills an image of this one's width with rows of <see cref="Colours"/>, or with their mean if it has one channel.</summary>
    public FloatImage ReadRows(int top, FloatImage rows)
    {
        int first = top * Width;
        for (int channel = 0; channel < ColourCount; channel++)
        {
            Span<float> values = rows.GetChannel(channel % rows.ChannelCount);
            (int offset, bool adds) = (Offset(channel), channel >= rows.ChannelCount);
            for (int i = 0; i < values.Length; i++)
                values[i] = (adds ? values[i] : 0) + _bytes[BytesPerPixel * (first + i) + offset] / Coverage(first + i);
        }

        if (rows.ChannelCount == 1)
            TensorPrimitives.Divide(rows.Channels[0], ColourCount, rows.GetChannel(0));
        return rows;
    }

    /// <summary>A new image of the given colours, with this one's alpha, format and tag.</summary>
    public MLImage With(FloatImage colours)
    {
        byte[] bytes = NewBytes();
        WriteRows(colours, .., top: 0, bytes);
        return With(bytes);
    }

    /// <summary>The same, from bytes whose every row has been written.</summary>
    public MLImage With(byte[] bytes)
    {
        MLImage image = MLImage.CreateFromPixels(Width, Height, Format, bytes);
        image.Tag = _tag;
        return image;
    }

    public byte[] NewBytes() => new byte[BytesPerPixel * Alpha.Length];

    /// <summary>Stores a run of whole rows of one channel or three, rounded and clipped to 8 bits, with this image's alpha.</summary>
    public void WriteRows(FloatImage colours, Range pixels, int top, byte[] bytes)
    {
        int first = top * Width;
        for (int channel = 0; channel < ColourCount; channel++)
        {
            ReadOnlySpan<float> values = colours.GetChannel(channel % colours.ChannelCount)[pixels];
            int offset = Offset(channel);
            for (int i = 0; i < values.Length; i++)
            {
                int pixel = first + i;
                bool isInvisible = IsPremultiplied && Alpha[pixel] == 0;
                float stored = isInvisible ? 0 : Math.Clamp(values[i], 0, byte.MaxValue) * Coverage(pixel);
                bytes[BytesPerPixel * pixel + offset] = (byte)MathF.Round(stored);
            }
        }

        for (int pixel = first; pixel < first + pixels.GetOffsetAndLength(colours.PixelCount).Length; pixel++)
            bytes[BytesPerPixel * pixel + AlphaOffset] = Alpha[pixel];
    }

    /// <summary>NuGet picks the lowest version that we allow, which cannot use the SkiaSharp that another package may bring.</summary>
    private static ReadOnlySpan<byte> BytesOf(MLImage image)
    {
        try
        {
            return image.Pixels;
        }
        catch (MissingMethodException failure)
        {
            throw new InvalidOperationException(
                $"Microsoft.ML.ImageAnalytics cannot read images with this program's SkiaSharp {typeof(SKBitmap).Assembly.GetName().Version}: {failure.Message} "
                    + "Add the package Microsoft.ML.ImageAnalytics, version 6.0.0 or later, to the project."
            );
        }
    }

    /// <summary>
    /// Such an image's fourth bytes mean nothing: the padding of <c>ResizeImages</c> has zeros there. <see cref="MLImage"/> does not
    /// say so itself, but its bitmap does.
    /// </summary>
    private static bool IsDeclaredOpaque(MLImage image) =>
        BitmapField?.GetValue(image) is SKBitmap { AlphaType: SKAlphaType.Opaque };

    private int Offset(int channel) => Format == MLPixelFormat.Bgra32 ? 2 - channel : channel;

    /// <summary>The factor that a pixel's stored colours were multiplied by.</summary>
    private float Coverage(int pixel) => IsPremultiplied && Alpha[pixel] > 0 ? Alpha[pixel] / Opaque : 1;
}
