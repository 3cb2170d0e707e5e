using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

public class DenoisingTests
{
    private static FloatImage Denoise(
        FloatImage image,
        double? noise = null,
        DenoisingQuality quality = DenoisingQuality.Best
    ) => GscadImages.Denoise(image, new() { NoiseStandardDeviation = noise, Quality = quality }).Image;

    [Fact]
    public void BestBeatsFastAndNeedsNoNoiseLevel()
    {
        FloatImage clean = Photo(128),
            noisy = clean.WithNoise(20),
            untouched = noisy.Copy();
        double fast = Denoise(noisy, 20, DenoisingQuality.Fast).Psnr(clean),
            best = Denoise(noisy, 20).Psnr(clean);
        Assert.True(fast > noisy.Psnr(clean) + 6.5 && best > fast + 0.3, $"{fast} {best}");
        Assert.Equal(best, Denoise(noisy).Psnr(clean), 0.15);
        Assert.Equal(untouched.Values(), noisy.Values());
    }

    [Fact]
    public void ThePapersDenoiserPrunesAndDenoises()
    {
        FloatImage clean = Photo(),
            noisy = clean.WithNoise(20);
        DenoisedImage result = GscadImages.Denoise(
            noisy.Map(value => value / 255),
            new()
            {
                Method = GscadMethod.Paper,
                Quality = DenoisingQuality.Fast,
                NoiseStandardDeviation = 20.0 / 255,
            }
        );
        Assert.True(result.Image.Map(value => value * 255).Psnr(clean) > noisy.Psnr(clean) + 5.5);
        Assert.InRange(result.Summary.AtomsRemovedAsZero, 50, 255);
    }

    [Fact]
    public void ColourBeatsEachChannelAlone()
    {
        FloatImage clean = ColourPhoto(),
            noisy = clean.WithNoise(25);
        FloatImage apart = noisy.With([
            .. noisy.Channels.SelectMany(channel => Denoise(new FloatImage(channel, 96, 96), 25).Values()),
        ]);
        Assert.True(Denoise(noisy, 25).Psnr(clean) > apart.Psnr(clean) + 1.5);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1, 40)]
    [InlineData(40, 1)]
    [InlineData(5, 3)]
    [InlineData(8, 8)]
    [InlineData(8, 31)]
    [InlineData(37, 9)]
    public void EverySizeIsCovered(int width, int height) => Assert.All((double?[])[null, 5], noise =>
        {
            FloatImage clean = new FloatImage(width, height, 3).Map(_ => 100),
                result = Denoise(clean.WithNoise(5), noise);
            Assert.Equal((width, height, 3), (result.Width, result.Height, result.ChannelCount));
            AssertClose(clean.Values(), result.Values(), 20);
        });

    [Fact]
    public void ImagesWithNoNoiseAreUnchangedOrNearly()
    {
        FloatImage black = new(40, 40),
            drawing = black.With([.. Enumerable.Range(0, 1600).Select(i => (i % 40 / 13 + i / 40 / 11) % 2 * 255f)]);
        Assert.All([black, black.Map(_ => 77), drawing], image =>
            Assert.Equal(image.Values(), Denoise(image).Values())
        );
        AssertClose(black.Map(_ => 77).Values(), Denoise(black.Map(_ => 77), noise: 10).Values(), 1e-3);
        FloatImage ramp = black.With([.. Enumerable.Range(0, 1600).Select(i => i % 40 * 3f + i / 40)]),
            photo = Photo(200);
        AssertClose(ramp.Values(), Denoise(ramp).Values(), 0.05);
        FloatImage steep = new FloatImage(10, 15).With([
            .. Enumerable.Range(0, 150).Select(i => MathF.Round(i * 1.71f)),
        ]);
        AssertClose(steep.Values(), Denoise(steep).Values(), 1.5);
        Assert.True(Denoise(photo).Psnr(photo) > 45);
    }

    [Theory]
    [InlineData(257f, 0f)]
    [InlineData(16f, 30_000f)]
    [InlineData(1e-9f, -1e-7f)]
    [InlineData(1e15f, 0f)]
    public void UnitsAndOffsetDoNotChangeTheQuality(float scale, float offset)
    {
        FloatImage clean = Photo(64),
            noisy = clean.WithNoise(15);
        Assert.Equal(
            Denoise(noisy).Psnr(clean),
            Denoise(noisy.Map(value => value * scale + offset)).Map(value => (value - offset) / scale).Psnr(clean),
            0.1
        );
    }

    [Fact]
    public void GrayStoredAsColourStaysGray()
    {
        FloatImage noisy = Photo(48).WithNoise(15);
        Assert.Equal(Denoise(noisy).WithChannels(3).Values(), Denoise(noisy.WithChannels(3)).Values());
    }

    [Fact]
    public void ValuesThatAreNotFiniteStayAndDoNotSpread()
    {
        FloatImage clean = Photo(48),
            noisy = clean.WithNoise(15);
        (noisy.Channels[0][500], noisy.Channels[0][900]) = (float.NaN, float.PositiveInfinity);
        float[] result = Denoise(noisy).Values();
        Assert.Equal([500, 900], Enumerable.Range(0, result.Length).Where(i => !float.IsFinite(result[i])));
    }

    [Fact]
    public void ThreadsChangeNothingAndProgressRisesToOne()
    {
        FloatImage noisy = ColourPhoto(70).WithNoise(15);
        List<double> fractions = [];
        Assert.Equal(
            GscadImages.Denoise(noisy, new() { NumberOfThreads = 1 }).Image.Values(),
            GscadImages
                .Denoise(noisy, new() { NumberOfThreads = 3, Progress = new InlineProgress<double>(fractions.Add) })
                .Image.Values()
        );
        Assert.Equal(fractions.Order(), fractions);
        Assert.True(fractions.Count > 10 && fractions[^1] == 1);
    }

    [Fact]
    public void TilesLeaveNoSeam()
    {
        FloatImage clean = Photo(160),
            noisy = clean.WithNoise(20);
        double SeamPsnr(int tileSide) =>
            ImageDenoiser
                .Run(noisy, new() { NoiseStandardDeviation = 20 }, tileSide)
                .Image.Crop(74, 0, 12, 160)
                .Psnr(clean.Crop(74, 0, 12, 160));
        Assert.Equal(SeamPsnr(160), SeamPsnr(80), 0.15);
        AssertClose(
            noisy.Values(),
            new Tiles(160, 160, new Workers(2), largestSide: 50).Map([noisy], 8, tile => tile)[0].Values(),
            1e-3
        );
    }

    [Fact]
    public void StrengthScalesWhatIsRemoved()
    {
        FloatImage noisy = Photo(48).WithNoise(15);
        double[] changes =
        [
            .. ((double[])[0, 0.5, 1, 2]).Select(strength =>
                RelativeError(noisy.Values(), GscadImages.Denoise(noisy, new() { Strength = strength }).Image.Values())
            ),
        ];
        Assert.Equal(0, changes[0]);
        Assert.Equal(changes.Distinct().Order(), changes);
    }

    [Fact]
    public void AGivenDictionaryIsUsedOrAdapted()
    {
        FloatImage noisy = Photo(48).WithNoise(15);
        var cosines = new SparseDictionary(Learning.StartingAtoms.Cosines(49, 36), 36);
        Assert.Same(cosines, GscadImages.Denoise(noisy, new() { Dictionary = cosines }).Dictionary);
        Assert.Equal(
            49,
            GscadImages.Denoise(noisy, new() { Dictionary = cosines, AdaptToEachImage = true }).Summary.InitialAtomCount
        );
        AssertRefused<ArgumentException>(
            () => GscadImages.Denoise(noisy, new() { Dictionary = new(new float[10], 10) }),
            "length 10",
            "square"
        );
        AssertRefused<ArgumentException>(() => GscadImages.Denoise(noisy, new() { Strength = -1 }), "Strength is -1");
        AssertRefused<ArgumentException>(() => _ = new FloatImage(70_000, 2), "70000", "65535");
    }

    [Fact]
    public void LongCodesOnNearlyDependentAtomsStayWithinTheNoise()
    {
        FloatImage speckled = new FloatImage(48, 48).Map(_ => 128).WithNoise(50);
        var cosines = new SparseDictionary(Learning.StartingAtoms.Cosines(256, 64), 64);
        var options = new ImageDenoisingOptions
        {
            NoiseStandardDeviation = 1,
            Dictionary = cosines,
            Quality = DenoisingQuality.Fast,
        };
        AssertClose(speckled.Values(), GscadImages.Denoise(speckled, options).Image.Values(), 3);
    }

    [Theory]
    [InlineData(DenoisingQuality.Fast)]
    [InlineData(DenoisingQuality.Best)]
    public void GrainFarAboveTheNoiseIsNotTakenForIt(DenoisingQuality quality)
    {
        FloatImage grainy = Photo(96).WithNoise(3, seed: 2);
        FloatImage noisy = grainy.WithNoise(0.5);
        double gain = Denoise(noisy, 0.5, quality).Psnr(grainy) - noisy.Psnr(grainy);
        Assert.True(gain > -0.1, $"{gain}");
    }

    [Fact]
    public void FastRemovesBlotchesBroaderThanAPatch()
    {
        var flat = new FloatImage(128, 128).Map(_ => 100);
        var options = new ImageDenoisingOptions { Quality = DenoisingQuality.Fast, NoiseStandardDeviation = 25 };
        FloatImage result = GscadImages.Denoise(flat.WithNoise(25), options).Image;

        // The mean of all 8 × 8 patches over a pixel leaves a twelfth of the noise.
        Assert.InRange(Math.Sqrt(result.Values().Average(value => Math.Pow(value - 100, 2))), 0, 25 / 13.0);
    }
}
