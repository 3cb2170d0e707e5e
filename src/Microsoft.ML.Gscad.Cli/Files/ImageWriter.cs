using System.Numerics;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using NetVips;
using StbImageWriteSharp;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Made before the work, when it refuses or warns of what the format cannot hold; writes the file's pages as they are afterwards.</summary>
internal sealed class ImageWriter
{
    private readonly string _path;
    private readonly ImageFormat _format;
    private readonly ImageFile _file;
    private readonly SampleDepth _depth;
    private readonly double _black,
        _scale = 1;

    public ImageWriter(string path, ImageFormat format, ImageFile file, Action<string> warn)
    {
        (_path, _format, _file) = (path, format, file);
        if (
            format != ImageFormat.Tiff
            && (
                file.Pages.Count > 1
                || (file.ChannelCount is 2 or 4 && !(file.Metadata.IsCmyk && format == ImageFormat.Jpeg))
            )
        )
            throw new ArgumentException(
                $"Cannot write '{path}': {format.Name} cannot hold an image that is {file}. Write a .tif."
            );
        if (Math.Max(file.Width, file.Height) > format.LongestSide)
            throw new ArgumentException(
                $"Cannot write '{path}': {format.Name} holds at most {format.LongestSide} pixels a side. Write a .png or .tif."
            );

        bool unsigned = file.Depth.Format is Enums.BandFormat.Uchar or Enums.BandFormat.Ushort;
        _depth =
            IsNetpbm && unsigned ? file.Depth
            : format == ImageFormat.Tiff ? SampleDepth.Of(file.Depth.Format)
            : format.HoldsWords && file.Depth.Format != Enums.BandFormat.Uchar ? SampleDepth.Word
            : SampleDepth.Byte;
        (double lowest, double highest) =
            unsigned || format == ImageFormat.Tiff ? (0, file.Depth.White) : RangeToKeep(file);
        if (_depth != file.Depth)
            (_black, _scale) = (lowest, _depth.Maximum / (highest - lowest));

        if (_depth.Format != file.Depth.Format)
            warn(
                Require.Text(
                    $"{format.Name} cannot hold {file.Depth.Name} values, so '{path}' is {_depth.Name}, with {lowest:G6} as black and {highest:G6} as white. Write a .tif to keep them."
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

    private bool IsNetpbm => _format == ImageFormat.Pgm || _format == ImageFormat.Ppm;

    public void Write()
    {
        ImagePage[] pages =
        [
            .. _file.Pages.Select(page => new ImagePage(
                IsNetpbm ? page.Colours.WithChannels(_format == ImageFormat.Pgm ? 1 : 3)
                    : _format == ImageFormat.Bmp ? page.Colours.WithChannels(3)
                    : page.Colours,
                _format.HoldsAlpha ? page.Alpha : null
            )),
        ];
        AtomicFile.Write(_path, stream =>
        {
            if (IsNetpbm)
                Netpbm.Write(stream, pages[0], (int)_depth.Maximum, Colour);
            else if (_format == ImageFormat.Bmp)
                new StbImageWriteSharp.ImageWriter().WriteBmp(
                    Samples<byte>(pages),
                    _file.Width,
                    _file.Height,
                    (ColorComponents)pages[0].Bands,
                    stream
                );
            else
                stream.Write(EncodeWithVips(pages));
        });
    }

    /// <summary>Floats are taken to run from 0 to 1 if they nearly do; anything else is stretched, so that no value is clipped.</summary>
    private static (double Lowest, double Highest) RangeToKeep(ImageFile file)
    {
        (double lowest, double highest) = file.ValueRange();
        return (!file.Depth.IsInteger && lowest >= 0 && highest is <= 1 and > 0.1) || !double.IsNormal(highest - lowest)
            ? (0, 1)
            : (lowest, highest);
    }

    private double Colour(double value) => _depth.Stored((value - _black) * _scale);

    private double Alpha(double value) => _depth.Stored(value * (_depth.White / _file.Depth.White));

    private TSample[] Samples<TSample>(ImagePage[] pages)
        where TSample : INumberBase<TSample>
    {
        int pageLength = _file.Width * _file.Height * pages[0].Bands;
        var samples = new TSample[pages.Length * pageLength];
        for (int page = 0; page < pages.Length; page++)
            pages[page].Interleave(samples.AsSpan(page * pageLength, pageLength), Colour, Alpha);
        return samples;
    }

    private byte[] EncodeWithVips(ImagePage[] pages)
    {
        Image Stack<TSample>(Enums.BandFormat format)
            where TSample : unmanaged, INumberBase<TSample> =>
            Image.NewFromMemory(
                new ReadOnlyMemory<TSample>(Samples<TSample>(pages)),
                _file.Width,
                _file.Height * pages.Length,
                pages[0].Bands,
                format
            );

        try
        {
            using Image values = _depth.Format switch
            {
                Enums.BandFormat.Uchar => Stack<byte>(_depth.Format),
                Enums.BandFormat.Ushort => Stack<ushort>(_depth.Format),
                _ => Stack<float>(Enums.BandFormat.Float),
            };
            using Image stored = values.Cast(_depth.Format),
                image = _file.Metadata.ApplyTo(stored, _file.Height);
            return _format == ImageFormat.Png
                    ? image.PngsaveBuffer(filter: Enums.ForeignPngFilter.Paeth, compression: 4)
                : _format == ImageFormat.Jpeg ? image.JpegsaveBuffer(q: 95)
                : _format == ImageFormat.WebP ? image.WebpsaveBuffer(lossless: true, exact: true)
                : image.TiffsaveBuffer(
                    compression: Enums.ForeignTiffCompression.Deflate,
                    predictor: _depth.IsInteger
                        ? Enums.ForeignTiffPredictor.Horizontal
                        : Enums.ForeignTiffPredictor.None
                );
        }
        catch (VipsException failure)
        {
            throw new IOException(failure.Message, failure);
        }
    }
}
