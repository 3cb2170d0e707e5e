using System.Numerics;
using NetVips;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Reads PNG, JPEG, WebP and TIFF, through libvips.</summary>
internal static class VipsReader
{
    private static readonly Lazy<bool> Configured = new(() =>
    {
        // libvips prints its warnings itself, and would keep decoded images in a cache.
        Log.SetLogHandler("VIPS", Enums.LogLevelFlags.Warning, (_, _, _) => { });
        Cache.Max = 0;
        return true;
    });

    public static ImageFile Read(byte[] content, ImageFormat format)
    {
        _ = Configured.Value;
        using Image first = Open(content, format, page: 0);
        int pageCount = first.Contains("n-pages") ? (int)first.Get("n-pages") : 1;
        CheckHeader(first, format, pageCount);
        SampleDepth depth = SampleDepth.Of(first.Format);

        List<ImagePage> pages = [];
        for (int number = 0; number < pageCount; number++)
        {
            using Image page = Open(content, format, number);
            if (Shape(page) != Shape(first))
                throw new InvalidDataException(
                    $"page {number + 1} differs from the first in size or depth. Save such pages as separate files."
                );
            pages.Add(Decode(page));
        }

        return new ImageFile(format, depth, pages) { Metadata = ImageMetadata.Of(first) };
    }

    private static Image Open(byte[] content, ImageFormat format, int page)
    {
        if (format == ImageFormat.Png)
            return Image.PngloadBuffer(content, memory: true, failOn: Enums.FailOn.Error);
        if (format == ImageFormat.Jpeg)
            return Image.JpegloadBuffer(content, memory: true, failOn: Enums.FailOn.Warning);
        if (format == ImageFormat.WebP)
            return Image.WebploadBuffer(content, memory: true, failOn: Enums.FailOn.Error);
        return Image.TiffloadBuffer(content, page: page, memory: true, failOn: Enums.FailOn.Error);
    }

    private static void CheckHeader(Image first, ImageFormat format, int pageCount)
    {
        FloatImage.CheckShape(first.Width, first.Height, channelCount: 1);
        int colourBands = first.HasAlpha() ? first.Bands - 1 : first.Bands;
        if (colourBands > FloatImage.MostChannels)
            throw new InvalidDataException(
                $"it has {first.Bands} channels, past the limit of {FloatImage.MostChannels} and alpha. Save the channels as pages."
            );
        if ((long)first.Width * first.Height * pageCount > FloatImage.MostPixels)
            throw new InvalidDataException(
                $"its {pageCount} pages hold more than the limit of {FloatImage.MostPixels} pixels. Split it."
            );
        if (pageCount > 1 && format != ImageFormat.Tiff)
            throw new InvalidDataException("it is an animation. Save its frames as files, or as the pages of a TIFF.");
        if (
            first.Coding != Enums.Coding.None
            || first.Interpretation is Enums.Interpretation.Lab or Enums.Interpretation.Labs
        )
            throw new InvalidDataException("its colours are CIELAB. Save it as RGB.");
    }

    private static (int Width, int Height, int Bands, Enums.BandFormat Format) Shape(Image page) =>
        (page.Width, page.Height, page.Bands, page.Format);

    private static ImagePage Decode(Image stored)
    {
        using Image upright = stored.Autorot();
        if (upright.Format == Enums.BandFormat.Uchar)
            return ToPage(upright.WriteToMemory<byte>());
        if (upright.Format == Enums.BandFormat.Ushort)
            return ToPage(upright.WriteToMemory<ushort>());
        using Image floats = upright.Cast(Enums.BandFormat.Float);
        return ToPage(floats.WriteToMemory<float>());

        ImagePage ToPage<TSample>(TSample[] samples)
            where TSample : INumberBase<TSample> =>
            ImagePage.FromInterleaved(samples, upright.Width, upright.Height, upright.Bands, upright.HasAlpha());
    }
}
