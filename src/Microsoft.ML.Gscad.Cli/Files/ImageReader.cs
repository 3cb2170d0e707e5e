using System.Buffers.Binary;
using NetVips;
using StbImageSharp;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Reads an image by its content, whatever its name. Sizes are checked from the header, before any pixel is decoded.</summary>
internal static class ImageReader
{
    private static readonly Lazy<bool> Quiet = new(() =>
    {
        // libvips prints its warnings itself, and would keep decoded images in a cache.
        Log.SetLogHandler("VIPS", Enums.LogLevelFlags.Warning, (_, _, _) => { });
        Cache.Max = 0;
        return true;
    });

    public static ImageFile Read(string path)
    {
        try
        {
            if (!File.Exists(path))
                throw new InvalidDataException(Directory.Exists(path) ? "it is a folder." : "there is no such file.");
            byte[] content = File.ReadAllBytes(path);
            if (Netpbm.TryRead(content) is ImageFile netpbm)
                return netpbm;
            ImageFormat format = ImageFormat.OfContent(content)
                ?? throw new InvalidDataException(
                    content.Length == 0 ? "it is empty." : $"it is not a {ImageFormat.Names} image."
                );
            return format == ImageFormat.Bmp ? ReadBmp(content) : ReadWithVips(content, format);
        }
        catch (VipsException failure)
        {
            string[] lines = failure.Message.Split(
                '\n',
                StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries
            );
            throw new InvalidDataException(
                $"Cannot read '{path}': it is damaged or cut short ({lines.ElementAtOrDefault(1) ?? lines.FirstOrDefault()}).",
                failure
            );
        }
        catch (Exception failure)
            when (failure is InvalidDataException or ArgumentException or IOException or UnauthorizedAccessException)
        {
            throw new InvalidDataException($"Cannot read '{path}': {failure.Message}", failure);
        }
    }

    private static ImageFile ReadWithVips(byte[] content, ImageFormat format)
    {
        _ = Quiet.Value;
        Image Open(int page) =>
            format == ImageFormat.Png ? Image.PngloadBuffer(content, memory: true, failOn: Enums.FailOn.Error)
            : format == ImageFormat.Jpeg ? Image.JpegloadBuffer(content, memory: true, failOn: Enums.FailOn.Warning)
            : format == ImageFormat.WebP ? Image.WebploadBuffer(content, memory: true, failOn: Enums.FailOn.Error)
            : Image.TiffloadBuffer(content, page: page, memory: true, failOn: Enums.FailOn.Error);

        using Image first = Open(0);
        int pageCount = first.Contains("n-pages") ? (int)first.Get("n-pages") : 1;
        FloatImage.CheckShape(first.Width, first.Height, channelCount: 1);
        if (first.Bands - (first.HasAlpha() ? 1 : 0) > FloatImage.MostChannels)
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

        return new ImageFile(
            format,
            SampleDepth.Of(first.Format),
            [
                .. Enumerable
                    .Range(0, pageCount)
                    .Select(number =>
                    {
                        using Image page = Open(number);
                        return
                            (page.Width, page.Height, page.Bands, page.Format)
                            == (first.Width, first.Height, first.Bands, first.Format)
                            ? Decode(page)
                            : throw new InvalidDataException(
                                $"page {number + 1} differs from the first in size or depth. Save such pages as separate files."
                            );
                    }),
            ]
        )
        {
            Metadata = ImageMetadata.Of(first),
        };
    }

    private static ImagePage Decode(Image stored)
    {
        using Image upright = stored.Autorot();
        if (upright.Format == Enums.BandFormat.Uchar)
            return ImagePage.FromInterleaved(
                upright.WriteToMemory<byte>(),
                upright.Width,
                upright.Height,
                upright.Bands,
                upright.HasAlpha()
            );
        if (upright.Format == Enums.BandFormat.Ushort)
            return ImagePage.FromInterleaved(
                upright.WriteToMemory<ushort>(),
                upright.Width,
                upright.Height,
                upright.Bands,
                upright.HasAlpha()
            );
        using Image floats = upright.Cast(Enums.BandFormat.Float);
        return ImagePage.FromInterleaved(
            floats.WriteToMemory<float>(),
            upright.Width,
            upright.Height,
            upright.Bands,
            upright.HasAlpha()
        );
    }

    private static ImageFile ReadBmp(byte[] content)
    {
        if (ImageInfo.FromStream(new MemoryStream(content)) is not ImageInfo header)
            throw new InvalidDataException("it is a damaged or compressed BMP. Save it as PNG.");
        FloatImage.CheckShape(header.Width, Math.Abs(header.Height), channelCount: 1);

        // The decoder would fill missing rows with black, and say nothing.
        int bitsAt = BinaryPrimitives.ReadInt32LittleEndian(content.AsSpan(14)) == 12 ? 24 : 28;
        long rowBytes = ((long)header.Width * content.ElementAtOrDefault(bitsAt) + 31) / 32 * 4;
        if (
            content.Length
            < BinaryPrimitives.ReadUInt32LittleEndian(content.AsSpan(10)) + rowBytes * Math.Abs(header.Height)
        )
            throw new InvalidDataException("it is cut short, or is a compressed BMP.");
        try
        {
            ImageResult image = ImageResult.FromMemory(content);
            int bands = (int)image.Comp;
            return new ImageFile(
                ImageFormat.Bmp,
                SampleDepth.Byte,
                [ImagePage.FromInterleaved(image.Data, image.Width, image.Height, bands, hasAlpha: bands % 2 == 0)]
            );
        }
        catch (InvalidOperationException failure)
        {
            throw new InvalidDataException($"it is damaged ({failure.Message}).", failure);
        }
    }
}
