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

    public ImagePixels(MLImage image)
    {
        Format = image.PixelFormat;
        _tag = image.Tag;
        Colours = new FloatImage(image.Width, image.Height, ColourCount);
        ReadOnlySpan<byte> bytes = BytesOf(image);
        Alpha = new byte[Colours.PixelCount];

        bool isOpaque = IsDeclaredOpaque(image);

        // Decoded files are premultiplied. Pixels that a caller supplied may not be, which shows as a colour above its alpha.
        IsPremultiplied = true;
        for (int i = 0; i < Alpha.Length; i++)
        {
            int start = BytesPerPixel * i;
            Alpha[i] = isOpaque ? byte.MaxValue : bytes[start + AlphaOffset];
            byte brightest = Math.Max(bytes[start], Math.Max(bytes[start + 1], bytes[start + 2]));
            IsPremultiplied &= brightest <= Alpha[i];
        }

        for (int channel = 0; channel < ColourCount; channel++)
        {
            Span<float> values = Colours.GetChannel(channel);
            int offset = Offset(channel);
            for (int i = 0; i < values.Length; i++)
                values[i] = bytes[BytesPerPixel * i + offset] / Coverage(i);
        }
    }

    public ImagePixels(FloatImage colours, byte[] alpha, ImageOrigin origin)
    {
        Colours = colours;
        Alpha = alpha;
        Format = origin.Format;
        IsPremultiplied = origin.IsPremultiplied;
    }

    public byte[] Alpha { get; }

    public MLPixelFormat Format { get; }

    public bool IsPremultiplied { get; }

    /// <summary>With alpha divided out, so that a transparent edge does not look like a dark one.</summary>
    public FloatImage Colours { get; }

    /// <summary>A new image of the given colours, with this one's alpha, format and tag.</summary>
    public MLImage With(FloatImage colours)
    {
        byte[] bytes = new byte[BytesPerPixel * Alpha.Length];
        for (int channel = 0; channel < ColourCount; channel++)
        {
            ReadOnlySpan<float> values = colours.GetChannel(channel);
            int offset = Offset(channel);
            for (int i = 0; i < values.Length; i++)
            {
                bool isInvisible = IsPremultiplied && Alpha[i] == 0;
                float stored = isInvisible ? 0 : Math.Clamp(values[i], 0, byte.MaxValue) * Coverage(i);
                bytes[BytesPerPixel * i + offset] = (byte)MathF.Round(stored);
            }
        }

        for (int i = 0; i < Alpha.Length; i++)
            bytes[BytesPerPixel * i + AlphaOffset] = Alpha[i];
        MLImage image = MLImage.CreateFromPixels(colours.Width, colours.Height, Format, bytes);
        image.Tag = _tag;
        return image;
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
