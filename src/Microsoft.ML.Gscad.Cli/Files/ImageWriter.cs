using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>
/// Writes an input's pages, once worked on. It is made before the work, when it refuses or warns of what the output cannot
/// hold. In the input's own format it writes that file again; in another it carries over what that one can hold.
/// </summary>
internal sealed class ImageWriter
{
    private readonly string _path;
    private readonly ImageFormat _format;
    private readonly ImageReader _input;
    private readonly Action<string> _warn;
    private readonly DepthChange[] _depths;

    /// <param name="path">The file to write.</param>
    /// <param name="format">Its format.</param>
    /// <param name="input">The file that the pages come from.</param>
    /// <param name="warn">Told of each loss.</param>
    /// <param name="depth">The depth that the user asked for.</param>
    /// <param name="noData">A value that is no part of the pages' range.</param>
    public ImageWriter(
        string path,
        ImageFormat format,
        ImageReader input,
        Action<string> warn,
        SampleDepth? depth = null,
        float? noData = null
    )
    {
        _path = path;
        _format = format;
        _input = input;
        _warn = warn;
        if (depth is not null && DepthToWrite(depth) != depth)
            throw Refused($"{format.Name} cannot hold {depth.Name} values. Write a .tif.");
        if (format != input.Format)
            CheckFormatHolds(input.Pages[0]);

        var range = new Lazy<(double, double)>(() => RangeOf(input, noData));
        _depths = [.. input.Pages.Select(page => DepthChange.To(depth ?? DepthToWrite(page.Depth), page.Depth, range))];
        WarnOfDepth(input.Pages[0].Depth, _depths[0], wasAsked: depth is not null, noData);
        if (format != input.Format)
            WarnOfLosses(input.Pages[0]);
    }

    /// <summary>A picture of the tool's own, which has nothing to carry over.</summary>
    public static void WriteNew(string path, ImageFormat format, ImagePage page) =>
        AtomicFile.Write(path, format.Create(FitToFormat(page, format), new ImageMetadata()));

    /// <summary>What a value of the input's page would read as once it is written.</summary>
    public Func<double, double> Rounding(int page)
    {
        (SampleDepth depth, double black, double white) = _depths[page];
        double scale = depth.White / (white - black);
        return value => depth.Stored((value - black) * scale) / scale + black;
    }

    public SampleDepth DepthOf(int page) => _depths[page].Depth;

    /// <summary>The pages are asked for one at a time, as they are written.</summary>
    public void Write(IEnumerable<ImagePage> pages)
    {
        // A single page is finished before the output is begun, so that a killed process leaves no temporary file.
        if (_input.Pages.Count == 1)
            pages = [.. pages];
        if (_format == _input.Format)
        {
            IEnumerable<ImagePage> deepened = pages.Select((page, number) => _depths[number].Apply(page));
            void Warn(string loss) => _warn($"'{_path}' {loss}");
            AtomicFile.Write(_path, stream =>
                _input.Rewrite(new Output(stream, Path.GetFileName(_path), Warn), deepened)
            );
            return;
        }

        ImagePage only = pages.Single();
        ImagePage fitted = FitToFormat(_depths[0].Apply(only.AsDisplayed()), _format);
        ImageMetadata metadata = _input.Metadata.For(_format, only.Shape.Orientation);
        byte[] content = _format.Create(fitted, metadata);
        AtomicFile.Write(_path, content);

        // An encoder silently drops a block that does not suit it, such as a gray profile where it can only write colour.
        using IImageFile written = _format.Open(new MemoryStream(content));
        foreach (MetadataKinds kind in metadata.Blocks.Keys.Except(written.Metadata.Blocks.Keys))
            _warn($"As {_format.Name}, '{_path}' loses {ImageMetadata.NameOf(kind)}.");
    }

    private static (double Lowest, double Highest) RangeOf(ImageReader file, float? noData)
    {
        (double Lowest, double Highest)[] ranges =
        [
            .. Enumerable.Range(0, file.Pages.Count).Select(page => file.Read(page).AsDisplayed().ValueRange(noData)),
        ];
        return (ranges.Min(range => range.Lowest), ranges.Max(range => range.Highest));
    }

    private static ImagePage FitToFormat(ImagePage page, ImageFormat format)
    {
        FloatImage colours = page.Colours;
        if (format == ImageFormat.Pgm)
            colours = colours.WithChannels(1);
        else if (format == ImageFormat.Ppm || format == ImageFormat.Bmp)
            colours = colours.WithChannels(3);

        FloatImage? alpha = format.HoldsAlpha ? page.Alpha : null;
        return new ImagePage(
            page.Shape with
            {
                ChannelCount = colours.ChannelCount,
                HasAlpha = alpha is not null,
            },
            [colours],
            alpha
        );
    }

    private ArgumentException Refused(string reason) => new($"Cannot write '{_path}': {reason}");

    private void CheckFormatHolds(PageShape page)
    {
        bool holdsModel = page.Model switch
        {
            ColourModel.Cmyk => _format == ImageFormat.Jpeg || _format == ImageFormat.Tiff,
            _ => page.Model != ColourModel.Lab,
        };
        if (!holdsModel)
            throw Refused(
                $"{_format.Name} cannot hold {page.Model.ToString().ToUpperInvariant()} colours. Write a .tif."
            );
        if (_input.Pages.Count > 1 || page.ExtraBands > 0)
            throw Refused($"{_format.Name} cannot hold an image that is {_input}. Write a .tif.");
        if (Math.Max(page.Width, page.Height) > _format.LongestSide)
            throw Refused($"{_format.Name} holds at most {_format.LongestSide} pixels a side. Write a .png or .tif.");
    }

    private SampleDepth DepthToWrite(SampleDepth original)
    {
        // Only PGM and PPM can state a maximum of their own.
        if (_format.IsNetpbm && original.HasSetWhite)
            return original;
        if (_format == ImageFormat.Tiff && (_input.Format == ImageFormat.Tiff || !original.IsInteger))
            return original;
        return _format.Holds16Bits && original.Bits > SampleDepth.Byte.Bits ? SampleDepth.Word : SampleDepth.Byte;
    }

    private void WarnOfDepth(SampleDepth original, DepthChange change, bool wasAsked, float? noData)
    {
        string scale = Require.Text(
            $"'{_path}' is {change.Depth.Name}, with {change.Black:G6} as black and {change.White:G6} as white."
        );
        if (!wasAsked && change.Depth.Name != original.Name)
            _warn($"{_format.Name} cannot hold {original.Name} values, so {scale} Write a .tif to keep them.");
        else if (!change.KeepsNumbers && !original.HasSetWhite)
            _warn(scale);
        if (!change.KeepsNumbers && noData is not null)
            _warn($"The values are rescaled, so '{_path}' has no no-data value.");
    }

    private void WarnOfLosses(PageShape page)
    {
        if (page.HasAlpha && !_format.HoldsAlpha)
            _warn($"{_format.Name} has no alpha, so '{_path}' loses it. Write a .png or .tif to keep it.");
        if (_format == ImageFormat.Pgm && page.ChannelCount > 1)
            _warn($"PGM is gray, so '{_path}' loses its colour. Write a .ppm or .png to keep it.");

        string[] lost = [.. _input.Metadata.LostIn(_format).Distinct()];
        if (lost.Length > 0)
            _warn(
                $"As {_format.Name}, '{_path}' loses {string.Join(", ", lost)}. Write a {_input.Format.Extensions[0]} to keep everything."
            );
    }
}
