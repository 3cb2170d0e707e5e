namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Denoises pages that share their noise and their subject, a slab at a time, so that few are ever in memory.</summary>
internal sealed class StackDenoiser(IReadOnlyList<FloatImage> pages, ImageDenoisingOptions options)
{
    private const int SlabPages = 8;

    /// <summary>A slab borrows this many pages from each side, so that its outer pages have neighbours too.</summary>
    private const int BorrowedPages = 1;

    /// <summary>A slab's tile has about as many pixels as a single image's.</summary>
    private const int TileSide = 384;

    // The noise and the dictionary come from the middle of this many pages, spread over the stack.
    private const int ExamplePages = 8;
    private const int ExampleSide = 1024;

    private (int Width, int Height, int Channels)? _shape;

    public IEnumerable<DenoisedImage> Run()
    {
        NoisyImage example = Example();
        (int width, int height, _) = _shape!.Value;
        var denoiser = new ImageDenoiser(example, (long)width * height * pages.Count, options);
        int slabs = (pages.Count + SlabPages - 1) / SlabPages;
        for (int slab = 0; slab < slabs; slab++)
        {
            int first = (int)((long)pages.Count * slab / slabs);
            int end = (int)((long)pages.Count * (slab + 1) / slabs);
            int firstRead = Math.Max(first - BorrowedPages, 0);
            int endRead = Math.Min(end + BorrowedPages, pages.Count);
            PreparedImage[] read = [.. Enumerable.Range(firstRead, endRead - firstRead).Select(Prepare)];
            foreach (
                DenoisedImage page in denoiser.Denoise(read, kept: (first - firstRead)..(end - firstRead), TileSide)
            )
                yield return page;
        }

        options.Progress?.Report(1);
    }

    private static FloatImage Middle(FloatImage page)
    {
        int width = Math.Min(page.Width, ExampleSide);
        int height = Math.Min(page.Height, ExampleSide);
        return page.Crop((page.Width - width) / 2, (page.Height - height) / 2, width, height);
    }

    private NoisyImage Example()
    {
        int count = Math.Min(pages.Count, ExamplePages);
        var known = new FloatImage[count];
        var filled = new FloatImage[count];
        for (int i = 0; i < count; i++)
        {
            PreparedImage page = Prepare((int)((long)pages.Count * i / count));
            known[i] = Middle(page.Known!);
            filled[i] = Middle(page.Pixels);
        }

        return new NoisyImage(Sheet.Join(filled), new KnownPixels(Sheet.Join(known)), options);
    }

    private PreparedImage Prepare(int index)
    {
        options.CancellationToken.ThrowIfCancellationRequested();
        FloatImage page = pages[index] ?? throw new ArgumentException($"Page {index + 1} of the stack is null.");
        (int, int, int) shape = (page.Width, page.Height, page.ChannelCount);
        _shape ??= shape;
        if (shape != _shape)
            throw new ArgumentException(
                $"Page {index + 1} of the stack has a width, height and channels of {shape}, but the first has {_shape}. Denoise such pages one by one."
            );
        return new PreparedImage(page, options, keepsShape: true);
    }
}
