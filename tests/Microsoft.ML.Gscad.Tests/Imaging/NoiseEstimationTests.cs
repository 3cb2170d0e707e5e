using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

public class NoiseEstimationTests
{
    private static readonly FloatImage Clean = Photo(256);

    private static ImageNoise Estimate(FloatImage image) =>
        NoiseEstimator.Estimate(image, new KnownPixels(image), Workers.Single);

    private static FloatImage Plus(float[] noise) =>
        Clean.With([.. Clean.Values().Zip(noise, (value, error) => value + error)]);

    /// <summary>A decibel better than treating the noise as white, even when told its true strength.</summary>
    private static void AssertBlindBeatsWhite(FloatImage noisy)
    {
        double trueLevel = 255 / Math.Pow(10, noisy.Psnr(Clean) / 20);
        Assert.InRange(
            GscadImages.Denoise(noisy).Image.Psnr(Clean)
                - GscadImages.Denoise(noisy, new() { NoiseStandardDeviation = trueLevel }).Image.Psnr(Clean),
            1,
            20
        );
    }

    [Theory]
    [InlineData(5)]
    [InlineData(15)]
    [InlineData(50)]
    public void WhiteNoiseIsMeasured(double level)
    {
        ImageNoise noise = Estimate(Clean.WithNoise(level));
        Assert.InRange(noise.StandardDeviation / level, 0.95, 1.07);
        Assert.False(noise.IsCorrelated || noise.DependsOnBrightness);
    }

    [Fact]
    public void GrainInOneDirectionIsNotTakenForWhiteNoise()
    {
        float[] grain = Gaussian(256 * 256 + 1, seed: 2);
        Assert.InRange(
            Estimate(
                Plus([.. grain.Zip(grain[1..], (left, right) => 4 * (left - right))]).WithNoise(10)
            ).StandardDeviation,
            9.5,
            11
        );
    }

    [Fact]
    public void ASaturatedBorderDoesNotLowerTheEstimate() =>
        Assert.InRange(
            Estimate(
                Clean.With([.. Clean.WithNoise(10).Values().Select((value, i) => i % 256 < 150 ? 255 : value)])
            ).StandardDeviation,
            9.3,
            10.7
        );

    [Fact]
    public void CorrelatedNoiseIsFoundAndRemoved()
    {
        float[] white = Gaussian(258 * 258, seed: 1),
            taps = [0.5f, 1, 0.5f];
        FloatImage noisy = Plus([
            .. Enumerable
                .Range(0, 256 * 256)
                .Select(i =>
                    Enumerable
                        .Range(0, 9)
                        .Sum(k => taps[k / 3] * taps[k % 3] * white[(i / 256 + k / 3) * 258 + i % 256 + k % 3])
                    * 8
                    / 1.5f
                ),
        ]);
        ImageNoise noise = Estimate(noisy);
        Assert.True(noise.IsCorrelated);
        Assert.InRange(noise.StandardDeviation, 7, 9.5);
        AssertBlindBeatsWhite(noisy);
    }

    [Theory]
    [InlineData(false, 10)]
    [InlineData(true, 8.5)]
    public void ACamerasBlotchyColourNoiseIsRemoved(bool asJpeg, double leastGain)
    {
        const int Side = 384;
        static float[] Blurred(int seed, double width)
        {
            using var white = NetVips.Image.NewFromMemoryCopy<float>(
                Gaussian(Side * Side, seed),
                Side,
                Side,
                1,
                NetVips.Enums.BandFormat.Float
            );
            using var blurred = white.Gaussblur(width, minAmpl: 0.01, precision: NetVips.Enums.Precision.Float);
            return (blurred / blurred.Deviate()).WriteToMemory<float>();
        }

        FloatImage clean = new FloatImage(Side, Side).Repaint((x, y, _) => 20 + 0.4 * x + y / 192 * 60).WithChannels(3);
        float[] grain = Blurred(seed: 1, width: 0.6);
        float[] blotches = [.. Enumerable.Range(2, 3).SelectMany(seed => Blurred(seed, width: 1.4))];
        FloatImage noisy = clean
            .With([.. clean.Values().Select((value, i) => value + 4 * grain[i % grain.Length] + 3 * blotches[i])])
            .Stored();
        if (asJpeg)
        {
            var page = Cli.ImagePage.Of(noisy, Cli.SampleDepth.Byte);
            byte[] jpeg = Cli.Vips.Encode(page, new(), (image, _) => image.JpegsaveBuffer(q: 80));
            noisy = new Cli.JpegFile(new MemoryStream(jpeg)).Read(0).Colours;
        }

        DenoisedImage result = GscadImages.Denoise(noisy);
        Assert.True(result.Noise is { IsCorrelated: true, IsUncertain: false }, $"{result.Noise}");
        Assert.InRange(result.Image.Psnr(clean) - noisy.Psnr(clean), leastGain, 20);
    }

    [Fact]
    public void NoiseThatGrowsWithBrightnessIsFoundAndRemoved()
    {
        FloatImage noisy = Plus([
            .. Gaussian(256 * 256, seed: 1).Zip(Clean.Values(), (error, value) => error * MathF.Sqrt(4 + 2 * value)),
        ]);
        ImageNoise noise = Estimate(noisy);
        Assert.InRange(noise.StandardDeviation * noise.Curve.At(30), 6.5, 9.5);
        Assert.InRange(noise.StandardDeviation * noise.Curve.At(200), 18.5, 22);
        AssertBlindBeatsWhite(noisy);
    }
}
