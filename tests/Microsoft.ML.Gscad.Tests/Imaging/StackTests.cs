using System.Collections;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

public class StackTests
{
    private static FloatImage Frame(int page, int drift) => Photo(96).Crop(page * drift, page * drift / 2, 48, 48);

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public void NeighbouringPagesGiveTwoDecibelsMore(int drift)
    {
        FloatImage[] noisy = [.. Enumerable.Range(0, 8).Select(page => Frame(page, drift).WithNoise(20, seed: page))];
        DenoisedImage[] results = [.. GscadImages.DenoiseStack(noisy)];
        Assert.All([0, 4], page =>
            Assert.InRange(
                results[page].Image.Psnr(Frame(page, drift))
                    - GscadImages.Denoise(noisy[page]).Image.Psnr(Frame(page, drift)),
                page == 0 && drift > 0 ? 1 : 2,
                20
            )
        );
        Assert.Single(results.DistinctBy(result => (result.Noise, result.Dictionary)));
    }

    [Fact]
    public void UnrelatedPagesDoNotBleedIntoEachOther()
    {
        FloatImage[] clean = [Photo(48), Photo(48).Map(value => 255 - value), ColourPhoto(48).WithChannels(1)];
        FloatImage[] noisy = [.. clean.Select((page, number) => page.WithNoise(15, seed: number))];
        var options = new ImageDenoisingOptions { NoiseStandardDeviation = 15 };
        foreach ((int page, DenoisedImage result) in GscadImages.DenoiseStack(noisy, options).Index())
            Assert.True(
                result.Image.Psnr(clean[page]) > GscadImages.Denoise(noisy[page], options).Image.Psnr(clean[page]) - 0.5
            );
    }

    [Fact]
    public void PagesAreReadOnlyAsTheyAreNeeded()
    {
        var pages = new GeneratedPages(count: 100_000);
        Assert.Equal(10, GscadImages.DenoiseStack(pages).Take(10).Count());
        Assert.InRange(pages.Reads, 10, 30);
    }

    [Fact]
    public void ThreadsChangeNothingAndProgressRisesToOne()
    {
        List<double> fractions = [];
        float[][] Run(int threads, IProgress<double> progress) =>
            [
                .. GscadImages
                    .DenoiseStack(
                        new GeneratedPages(count: 11),
                        new() { NumberOfThreads = threads, Progress = progress }
                    )
                    .Select(page => page.Image.Values()),
            ];
        Assert.Equal(Run(1, progress: null), Run(3, new InlineProgress<double>(fractions.Add)));
        Assert.Equal(fractions.Order(), fractions);
        Assert.Equal(1, fractions[^2], 1e-6);
    }

    [Fact]
    public void PagesOfAnotherShapeAreRefused()
    {
        AssertRefused<ArgumentException>(
            () => _ = GscadImages.DenoiseStack([Photo(20), Photo(21)]).ToArray(),
            "Page 2",
            "21",
            "one by one"
        );
        Assert.Empty(GscadImages.DenoiseStack([]));
    }

    private sealed class GeneratedPages(int count) : IReadOnlyList<FloatImage>
    {
        public int Reads { get; private set; }

        public int Count => count;

        public FloatImage this[int index]
        {
            get
            {
                Reads++;
                return Photo(20).WithNoise(15, seed: index);
            }
        }

        public IEnumerator<FloatImage> GetEnumerator() => throw new NotSupportedException();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
