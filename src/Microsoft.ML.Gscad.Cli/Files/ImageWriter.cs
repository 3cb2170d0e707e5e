using System.Numerics;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using NetVips;
using StbImageWriteSharp;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Made before the work, when it refuses or warns of what the format cannot hold; writes the file's pages as they are afterwards.</summary>
internal sealed class ImageWriter
{
    private const int JpegQuality = 95;

    /// <summary>On zlib's scale, from 1 for the fastest to 9 for the smallest.</summary>
    private const int PngCompression = 4;

    /// <summary>Floats that stay at or below this would be nearly black on a scale of 0 to 1.</summary>
    private const double NearlyBlack = 0.1;

    private readonly string _path;
    private readonly ImageFormat _format;
    private readonly ImageFile _file;
    private readonly SampleDepth _depth;

    // A value is written as (value - black) * scale.
    private readonly double _black;
    private readonly double _scale = 1;

    public ImageWriter(string path, ImageFormat format, ImageFile file, Action<string> warn)
    {
        CheckFormatHolds(path, format, file);
        _path = path;
        _format = format;
        _file = file;
        _depth = DepthToWrite(format, file.Depth);

        (double black, double white) = RangeToKeep(format, file);
        if (_depth != file.Depth)
        {
            _black = black;
            _scale = _depth.Maximum / (white - black);
        }

        if (_depth.Format != file.Depth.Format)
            warn(
                Require.Text(
                    $"{format.Name} cannot hold {file.Depth.Name} values, so '{path}' is {_depth.Name}, with {black:G6} as black and {white:G6} as white. Write a .tif to keep them."
                )
            );
        if (file.HasAlpha && !format.HoldsAlpha)
            warn($"{format.Name} has no alpha, so '{path}' loses it. Write a .png or .tif to keep it.");
        if (format == ImageFormat.Pgm && file.ChannelCount > 1)
            warn($"PGM is gray, so '{path}' loses its colour. Write a .ppm or .png to keep it.");
        if (file.Metadata.HasProfile && !format.HoldsProfile)
            warn(
                $"{format.Name} has no colour profile, so '{path}' may display differently. Write a .png or .tif to keep it."
            );
    }

    public void Write()
    {
        ImagePage[] pages = [.. _file.Pages.Select(FitToFormat)];
        AtomicFile.Write(_path, stream =>
        {
            if (_format.IsNetpbm)
                Netpbm.Write(stream, pages[0], (int)_depth.Maximum, StoredColour);
            else if (_format == ImageFormat.Bmp)
                WriteBmp(stream, pages);
            else
                stream.Write(EncodeWithVips(pages));
        });
    }

    private static void CheckFormatHolds(string path, ImageFormat format, ImageFile file)
    {
        bool isCmykJpeg = file.Metadata.IsCmyk && format == ImageFormat.Jpeg;
        bool hasUnusualChannels = file.ChannelCount is 2 or 4 && !isCmykJpeg;
        bool needsTiff = file.Pages.Count > 1 || hasUnusualChannels;
        if (needsTiff && format != ImageFormat.Tiff)
            throw new ArgumentException(
                $"Cannot write '{path}': {format.Name} cannot hold an image that is {file}. Write a .tif."
            );
        if (Math.Max(file.Width, file.Height) > format.LongestSide)
            throw new ArgumentException(
                $"Cannot write '{path}': {format.Name} holds at most {format.LongestSide} pixels a side. Write a .png or .tif."
            );
    }

    private static SampleDepth DepthToWrite(ImageFormat format, SampleDepth original)
    {
        // Only PGM and PPM can state a maximum of their own.
        if (format.IsNetpbm && original.IsUnsigned8Or16Bit)
            return original;
        if (format == ImageFormat.Tiff)
            return SampleDepth.Of(original.Format);
        if (format.Holds16Bits && original.Format != Enums.BandFormat.Uchar)
            return SampleDepth.Word;
        return SampleDepth.Byte;
    }

    /// <summary>Floats are taken to run from 0 to 1 if they nearly do; other values with no set white are stretched, so that none is clipped.</summary>
    private static (double Black, double White) RangeToKeep(ImageFormat format, ImageFile file)
    {
        if (file.Depth.IsUnsigned8Or16Bit || format == ImageFormat.Tiff)
            return (0, file.Depth.White);

        (double lowest, double highest) = file.ValueRange();
        bool runsFromZeroToOne = !file.Depth.IsInteger && lowest >= 0 && highest is > NearlyBlack and <= 1;
        bool canStretch = double.IsNormal(highest - lowest);
        return runsFromZeroToOne || !canStretch ? (0, 1) : (lowest, highest);
    }

    private ImagePage FitToFormat(ImagePage page)
    {
        FloatImage colours = page.Colours;
        if (_format == ImageFormat.Pgm)
            colours = colours.WithChannels(1);
        else if (_format == ImageFormat.Ppm || _format == ImageFormat.Bmp)
            colours = colours.WithChannels(3);
        return new ImagePage(colours, _format.HoldsAlpha ? page.Alpha : null);
    }

    private double StoredColour(double value) => _depth.Stored((value - _black) * _scale);

    private double StoredAlpha(double value) => _depth.Stored(value * (_depth.White / _file.Depth.White));

    private TSample[] Samples<TSample>(ImagePage[] pages)
        where TSample : INumberBase<TSample>
    {
        int pageLength = _file.Width * _file.Height * pages[0].Bands;
        var samples = new TSample[pages.Length * pageLength];
        for (int page = 0; page < pages.Length; page++)
            pages[page].Interleave(samples.AsSpan(page * pageLength, pageLength), StoredColour, StoredAlpha);
        return samples;
    }

    private void WriteBmp(Stream stream, ImagePage[] pages)
    {
        var encoder = new StbImageWriteSharp.ImageWriter();
        encoder.WriteBmp(Samples<byte>(pages), _file.Width, _file.Height, (ColorComponents)pages[0].Bands, stream);
    }

    private byte[] EncodeWithVips(ImagePage[] pages)
    {
        try
        {
            using Image values = _depth.Format switch
            {
                Enums.BandFormat.Uchar => Stack<byte>(pages, _depth.Format),
                Enums.BandFormat.Ushort => Stack<ushort>(pages, _depth.Format),
                _ => Stack<float>(pages, Enums.BandFormat.Float),
            };
            using Image stored = values.Cast(_depth.Format);
            using Image described = _file.Metadata.ApplyTo(stored, _file.Height);
            return Encode(described);
        }
        catch (VipsException failure)
        {
            throw new IOException(failure.Message, failure);
        }
    }

    /// <summary>libvips takes the pages as one tall image.</summary>
    private Image Stack<TSample>(ImagePage[] pages, Enums.BandFormat format)
        where TSample : unmanaged, INumberBase<TSample>
    {
        ReadOnlyMemory<TSample> samples = Samples<TSample>(pages);
        return Image.NewFromMemory(samples, _file.Width, _file.Height * pages.Length, pages[0].Bands, format);
    }

    private byte[] Encode(Image image)
    {
        if (_format == ImageFormat.Png)
            return image.PngsaveBuffer(filter: Enums.ForeignPngFilter.Paeth, compression: PngCompression);
        if (_format == ImageFormat.Jpeg)
            return image.JpegsaveBuffer(q: JpegQuality);
        if (_format == ImageFormat.WebP)
            return image.WebpsaveBuffer(lossless: true, exact: true);
        return image.TiffsaveBuffer(
            compression: Enums.ForeignTiffCompression.Deflate,
            predictor: _depth.IsInteger ? Enums.ForeignTiffPredictor.Horizontal : Enums.ForeignTiffPredictor.None
        );
    }
}
