using NetVips;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Reads an image by its content, whatever its name. Sizes are checked from the header, before any pixel is decoded.</summary>
internal static class ImageReader
{
    public static ImageFile Read(string path)
    {
        try
        {
            if (!File.Exists(path))
                throw new InvalidDataException(Directory.Exists(path) ? "it is a folder." : "there is no such file.");
            return Decode(File.ReadAllBytes(path));
        }
        catch (VipsException failure)
        {
            throw new InvalidDataException(
                $"Cannot read '{path}': it is damaged or cut short ({Cause(failure)}).",
                failure
            );
        }
        catch (Exception failure)
            when (failure is InvalidDataException or ArgumentException or IOException or UnauthorizedAccessException)
        {
            throw new InvalidDataException($"Cannot read '{path}': {failure.Message}", failure);
        }
    }

    private static ImageFile Decode(byte[] content)
    {
        if (content.Length == 0)
            throw new InvalidDataException("it is empty.");
        if (Netpbm.TryRead(content) is ImageFile netpbm)
            return netpbm;
        if (ImageFormat.OfContent(content) is not ImageFormat format)
            throw new InvalidDataException($"it is not a {ImageFormat.Names} image.");
        return format == ImageFormat.Bmp ? Bmp.Read(content) : VipsReader.Read(content, format);
    }

    /// <summary>The message's first line only names the call that failed; the second, if any, says why.</summary>
    private static string? Cause(VipsException failure)
    {
        string[] lines = failure.Message.Split(
            '\n',
            StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries
        );
        return lines.ElementAtOrDefault(1) ?? lines.FirstOrDefault();
    }
}
