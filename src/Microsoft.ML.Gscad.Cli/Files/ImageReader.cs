namespace Microsoft.ML.Gscad.Cli;

/// <summary>Opens an image by its content, whatever its name, and names the file in every error of reading it.</summary>
internal sealed class ImageReader : IImageFile
{
    private readonly IImageFile _file;

    public ImageReader(string path)
    {
        Path = path;
        _file = Naming(() => Open(path));
    }

    public string Path { get; }

    public ImageFormat Format => _file.Format;

    public IReadOnlyList<PageShape> Pages => _file.Pages;

    public ImageMetadata Metadata => _file.Metadata;

    public float? NoDataValue => _file.NoDataValue;

    public int ChannelOf(int page) => _file.ChannelOf(page);

    public ImagePage Read(int page) => Naming(() => _file.Read(page));

    public void Rewrite(Output output, IEnumerable<ImagePage> pages) => _file.Rewrite(output, pages);

    public void Dispose() => _file.Dispose();

    public override string ToString() => Pages.Count > 1 ? $"{Pages[0]}, {Pages.Count} pages" : $"{Pages[0]}";

    private static IImageFile Open(string path)
    {
        if (!File.Exists(path))
            throw new InvalidDataException(Directory.Exists(path) ? "it is a folder." : "there is no such file.");

        Stream stream = Seekable(File.OpenRead(path));
        try
        {
            if (stream.Length == 0)
                throw new InvalidDataException("it is empty.");
            ImageFormat format = ImageFormat.OfContent(stream)
                ?? throw new InvalidDataException($"it is not a {ImageFormat.Names} image.");
            return format.Open(stream);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>A pipe is read to its end first.</summary>
    private static Stream Seekable(FileStream file)
    {
        if (file.CanSeek)
            return file;

        var copy = new MemoryStream();
        using (file)
            file.CopyTo(copy);
        copy.Position = 0;
        return copy;
    }

    private TResult Naming<TResult>(Func<TResult> read)
    {
        try
        {
            return read();
        }
        catch (Exception failure)
            when (failure is InvalidDataException or ArgumentException or IOException or UnauthorizedAccessException)
        {
            throw new InvalidDataException($"Cannot read '{Path}': {failure.Message}", failure);
        }
    }
}
