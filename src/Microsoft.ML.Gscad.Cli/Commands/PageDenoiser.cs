using System.Collections;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A page before and after, with what was found in each of its parts.</summary>
internal sealed record DenoisedPage(ImagePage Noisy, ImagePage Clean, DenoisedImage[] Results);

/// <summary>Denoises a file's pages as they are asked for: each alone, or as stacks.</summary>
internal sealed class PageDenoiser(ImageReader file, ImageDenoisingOptions options, IProgress<double>? progress)
{
    private double _fractionDone;

    public static void CheckStack(ImageReader file)
    {
        int mismatch = file.Pages.TakeWhile(page => page == file.Pages[0]).Count();
        if (mismatch < file.Pages.Count)
            throw new ArgumentException(
                $"--stack needs pages of one kind, but page {mismatch + 1} of '{file.Path}' is {file.Pages[mismatch]}, and the first is {file.Pages[0]}. Leave the flag out."
            );
    }

    public IEnumerable<DenoisedPage> Run(bool asStack) => asStack && file.Pages.Count > 1 ? AsStacks() : OneByOne();

    private IEnumerable<DenoisedPage> OneByOne()
    {
        for (int number = 0; number < file.Pages.Count; number++)
        {
            ImagePage page = file.Read(number);
            double fraction = 1.0 / file.Pages.Count / page.Parts.Length;
            yield return Finished(
                page,
                Array.ConvertAll(page.Parts, part => GscadImages.Denoise(part, OptionsFor(fraction)))
            );
        }
    }

    /// <summary>Each channel of a hyperstack, and each extra band, is a stack of its own. They advance together.</summary>
    private IEnumerable<DenoisedPage> AsStacks()
    {
        int parts = 1 + file.Pages[0].ExtraBands;
        IEnumerator<DenoisedImage>[] StacksOf(IEnumerable<int> channel)
        {
            int[] pages = [.. channel];
            double fraction = (double)pages.Length / file.Pages.Count / parts;
            IEnumerator<DenoisedImage> Stack(int part) =>
                GscadImages.DenoiseStack(new PartOfPages(file, pages, part), OptionsFor(fraction)).GetEnumerator();
            return [.. Enumerable.Range(0, parts).Select(Stack)];
        }

        var stacks = Enumerable
            .Range(0, file.Pages.Count)
            .GroupBy(file.ChannelOf)
            .ToDictionary(channel => channel.Key, StacksOf);
        for (int number = 0; number < file.Pages.Count; number++)
        {
            IEnumerable<IEnumerator<DenoisedImage>> advanced = stacks[file.ChannelOf(number)]
                .Where(stack => stack.MoveNext());
            yield return Finished(file.Read(number), [.. advanced.Select(stack => stack.Current)]);
        }
    }

    /// <summary>For a job that is this fraction of the whole file's.</summary>
    private ImageDenoisingOptions OptionsFor(double fraction)
    {
        ImageDenoisingOptions own = options.Copy<ImageDenoisingOptions>();
        double reported = 0;
        own.Progress = new InlineProgress<double>(done =>
        {
            _fractionDone += fraction * (done - reported);
            reported = done;
            progress?.Report(_fractionDone);
        });
        return own;
    }

    private DenoisedPage Finished(ImagePage noisy, DenoisedImage[] results)
    {
        ImagePage clean = noisy with { Parts = Array.ConvertAll(results, result => result.Image) };
        if (options.NoDataValue is float noData && noisy.Shape.Depth.IsInteger)
            KeepOffNoData(noisy, clean, noData);
        return new DenoisedPage(noisy, clean, results);
    }

    /// <summary>A value that would round to the no-data value stops one step short of it.</summary>
    private static void KeepOffNoData(ImagePage noisy, ImagePage clean, float noData)
    {
        foreach ((float[] before, float[] after) in noisy.Planes.Zip(clean.Planes))
        {
            for (int i = 0; i < after.Length; i++)
            {
                if (before[i] != noData && noisy.Shape.Depth.Stored(after[i]) == noData)
                    after[i] = noData + Math.Sign(before[i] - noData);
            }
        }
    }

    /// <summary>Reads a page from the file each time that it is asked for.</summary>
    private sealed class PartOfPages(ImageReader file, int[] pages, int part) : IReadOnlyList<FloatImage>
    {
        public int Count => pages.Length;

        public FloatImage this[int index] => file.Read(pages[index]).Parts[part];

        public IEnumerator<FloatImage> GetEnumerator() =>
            Enumerable.Range(0, Count).Select(index => this[index]).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
