namespace Microsoft.ML.Gscad.Cli;

/// <summary>A format of one page, held in memory. If no value changed, the file is written back byte for byte.</summary>
internal abstract class SingleImageFile : IImageFile
{
    private ImagePage? _page;

    protected SingleImageFile(Stream stream)
    {
        using (stream)
        {
            if (stream.Length > Array.MaxLength)
                throw new InvalidDataException("it is larger than 2 GB. Save it as TIFF.");
            Content = new byte[stream.Length];
            stream.ReadExactly(Content);
        }
    }

    public abstract ImageFormat Format { get; }

    public abstract ImageMetadata Metadata { get; }

    public IReadOnlyList<PageShape> Pages => [Shape];

    protected byte[] Content { get; }

    protected abstract PageShape Shape { get; }

    /// <summary>The page is kept, since a second copy to compare the result with would take as much memory again.</summary>
    public ImagePage Read(int page) => _page ??= Decode();

    public void Rewrite(Output output, IEnumerable<ImagePage> pages)
    {
        ImagePage page = pages.Single();
        output.Stream.Write(page.StoresAs(Read(0)) ? Content : WithPixels(page, output.Warn));
    }

    /// <summary>The stream was closed once it was read.</summary>
    public void Dispose() { }

    protected abstract ImagePage Decode();

    /// <summary>The file with its pixels replaced. A warning continues a sentence that starts with the output's name.</summary>
    protected abstract byte[] WithPixels(ImagePage page, Action<string> warn);
}
