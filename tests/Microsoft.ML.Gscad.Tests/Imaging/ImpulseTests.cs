using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

public class ImpulseTests
{
    private static readonly FloatImage Clean = Photo(128);

    private static int Count(FloatImage image) => new PreparedImage(image, new()).ImpulseCount;

    private static FloatImage Specked(FloatImage image, double fraction, Func<SeededRandom, float, double> speck)
    {
        var random = new SeededRandom(5);
        return image.Map(value => random.NextDouble() < fraction ? (float)speck(random, value) : value).Stored();
    }

    private static FloatImage Median3By3(FloatImage image) =>
        image.Repaint((x, y, _) => image.Crop(x - 1, y - 1, 3, 3).Values().Order().ElementAt(4));

    private static FloatImage Stars(double width, double noise)
    {
        var random = new SeededRandom(3);
        (double X, double Y, double Peak)[] stars =
        [
            .. Enumerable
                .Range(0, 40)
                .Select(_ => (random.NextDouble() * 128, random.NextDouble() * 128, 20 + random.NextDouble() * 300)),
        ];
        double Light(int x, int y) =>
            stars.Sum(star => star.Peak * Math.Exp(-Math.Pow(double.Hypot(x - star.X, y - star.Y) / width, 2) / 2));
        return Drawings.Paint(128, (x, y) => 20 + Light(x, y)).WithNoise(noise).Stored();
    }

    [Theory]
    [InlineData(0.002, 5, false)]
    [InlineData(0.05, 0, true)]
    [InlineData(0.05, 10, true)]
    [InlineData(0.2, 0, true)]
    public void StuckPixelsAreCountedAndRemovedBetterThanByAMedian(double fraction, double noise, bool hasPepper)
    {
        FloatImage clean = Clean.Map(value => 40 + value * 0.6f);
        FloatImage noisy = Specked(clean.WithNoise(noise), fraction, (random, _) =>
            hasPepper ? 255 * random.Next(2) : 255
        );
        DenoisedImage result = GscadImages.Denoise(noisy);
        int stuck = noisy.Values().Count(value => value is 0 or 255);
        Assert.InRange(result.ImpulseCount, 0.93 * stuck, stuck);
        Assert.True(result.Image.Psnr(clean) > Median3By3(noisy).Psnr(clean) + 2);
    }

    [Fact]
    public void WarmPixelsOfAnyValueAreFoundInAnyUnits()
    {
        FloatImage dim = Clean.Map(value => value / 3).WithNoise(2).Stored();
        FloatImage warm = Specked(dim, 0.003, (random, value) => value + 60 + random.Next(80));
        int added = warm.Values().Zip(dim.Values()).Count(pair => pair.First != pair.Second);
        Assert.InRange(Count(warm), 0.8 * added, added);
        Assert.Equal(Count(warm), Count(warm.Map(value => value * 0.125f - 7)));
    }

    [Theory]
    [InlineData(0.5, 0)]
    [InlineData(0.5, 3)]
    [InlineData(0.8, 3)]
    [InlineData(1.5, 3)]
    public void StarsStay(double width, double noise) => Assert.Equal(0, Count(Stars(width, noise)));

    [Fact]
    public void HotPixelsAmongStarsAreFound()
    {
        FloatImage sky = Stars(width: 1.2, noise: 3);
        FloatImage hot = Specked(sky, 0.002, (_, _) => 255);
        int added = hot.Values().Zip(sky.Values()).Count(pair => pair.First != pair.Second);
        Assert.InRange(Count(hot), 0.8 * added, added);
    }

    [Fact]
    public void DotsAndThinLinesStay()
    {
        FloatImage noisy = Clean.Map(value => 40 + value / 2).WithNoise(4).Stored();
        FloatImage lines = noisy.Repaint(
            (x, y, value) =>
                x == 30 || x == y ? 255
                : y == 77 ? 0
                : value
        );
        FloatImage grid = noisy.Repaint((x, y, value) => x % 12 == 3 && y % 12 == 3 ? 255 : value);
        FloatImage dots = noisy.Repaint((x, y, value) => (x / 2 * 31 + y / 2 * (y / 2)) % 101 == 0 ? 255 : value);
        FloatImage stipple = Specked(Drawings.Text(128, 30, paper: 230, ink: 90), 0.01, (_, _) => 0);
        Assert.All([lines, grid, dots, stipple], picture => Assert.Equal(0, Count(picture)));
    }

    [Fact]
    public void TheyStayWhenAskedOrWithNoNoiseToRemove()
    {
        FloatImage hot = Specked(Photo(64).Map(value => value / 2).WithNoise(3), 0.005, (_, _) => 255);
        DenoisedImage kept = GscadImages.Denoise(hot, new() { RemoveImpulses = false });
        Assert.True(kept.ImpulseCount == 0 && kept.Image.Values().Max() > 240);
        Assert.Equal(hot.Values(), GscadImages.Denoise(hot, new() { NoiseStandardDeviation = 0 }).Image.Values());
    }
}
