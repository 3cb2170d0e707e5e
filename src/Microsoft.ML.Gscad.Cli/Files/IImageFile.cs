namespace Microsoft.ML.Gscad.Cli;

/// <summary>An open image file. Opening checks its structure and sizes; a page is decoded when it is read.</summary>
internal interface IImageFile : IDisposable
{
    ImageFormat Format { get; }

    /// <summary>The pictures to work on, without thumbnails and masks.</summary>
    IReadOnlyList<PageShape> Pages { get; }

    /// <summary>What may go with the pixels to another format.</summary>
    ImageMetadata Metadata { get; }

    /// <summary>The value that the file says marks a pixel with no data.</summary>
    float? NoDataValue => null;

    /// <summary>For each page, the channel that the file says it shows. Pages of different channels are no neighbours.</summary>
    int ChannelOf(int page) => 0;

    ImagePage Read(int page);

    /// <summary>Writes this file again with other pixel values, which are in their pages' depths.</summary>
    void Rewrite(Output output, IEnumerable<ImagePage> pages);
}

/// <summary>A file being written: its content, its name without the folder, and where to say what it cannot keep.</summary>
internal sealed record Output(Stream Stream, string Name, Action<string> Warn);
