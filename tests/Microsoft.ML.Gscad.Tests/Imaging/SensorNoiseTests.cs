using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

public class SensorNoiseTests
{
    private static readonly FloatImage Clean = Photo(128);

    private static double Gain(FloatImage noisy, FloatImage clean) =>
        GscadImages.Denoise(noisy).Image.Psnr(clean) - noisy.Psnr(clean);

    private static FloatImage Repeated(FloatImage small, double factor) =>
        Drawings.Paint((int)(small.Width * factor), (x, y) =>
            small.Channels[0][(int)(y / factor) * small.Width + (int)(x / factor)]
        );

    /// <summary>Twice the size, by Keys's cubic.</summary>
    private static FloatImage Interpolated(FloatImage small)
    {
        double[][] taps =
        [
            [-0.0234, 0.2266, 0.8672, -0.0703],
            [-0.0703, 0.8672, 0.2266, -0.0234],
        ];
        return Drawings.Paint(2 * small.Width, (x, y) =>
            small
                .Crop((x + 1) / 2 - 2, (y + 1) / 2 - 2, 4, 4)
                .Values()
                .Select((value, i) => value * taps[x % 2][i % 4] * taps[y % 2][i / 4])
                .Sum()
        );
    }

    [Fact]
    public void InterpolatedNoiseIsRemoved() =>
        Assert.InRange(Gain(Interpolated(Clean.WithNoise(15)).Stored(), Interpolated(Clean)), 4, 20);

    [Theory]
    [InlineData(2)]
    [InlineData(1.5)]
    public void RepeatedPixelsAreDenoisedAtTheirOwnSize(double factor)
    {
        FloatImage small = Photo(64).WithNoise(15);
        Assert.Equal(
            Repeated(GscadImages.Denoise(small).Image, factor).Values(),
            GscadImages.Denoise(Repeated(small, factor)).Image.Values()
        );
    }

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(-9999f)]
    [InlineData(float.MinValue)]
    public void ABorderWithNoDataIsUntouchedAndCostsNothing(float border)
    {
        static bool IsInside(int pixel) => double.Hypot(pixel % 128 - 64, pixel / 128 - 64) < 64;
        static FloatImage Inside(FloatImage image)
        {
            float[] values = [.. image.Values().Where((_, pixel) => IsInside(pixel))];
            return new FloatImage(values, values.Length, 1);
        }

        FloatImage noisy = Clean.WithNoise(15);
        FloatImage bordered = noisy.Repaint((x, y, value) => IsInside(y * 128 + x) ? value : border);
        DenoisedImage result = GscadImages.Denoise(
            bordered,
            new() { NoDataValue = float.IsNaN(border) ? null : border }
        );
        Assert.InRange(result.Noise.StandardDeviation, 14, 16.5);
        Assert.Equal(
            Inside(GscadImages.Denoise(noisy).Image).Psnr(Inside(Clean)),
            Inside(result.Image).Psnr(Inside(Clean)),
            0.3
        );
        Assert.All(result.Image.Values().Where((_, pixel) => !IsInside(pixel)), value => Assert.Equal(border, value));
    }

    [Fact]
    public void ScatteredHolesDoNotLowerTheEstimate() =>
        Assert.InRange(
            new NoisyImage(new PreparedImage(Clean.WithNoise(15).WithMissing(0.3), new()), new())
                .Found
                .StandardDeviation,
            13,
            17.5
        );

    [Theory]
    [InlineData(1)]
    [InlineData(16)]
    public void AFewPhotonsAreKnownByPoissonsLaw(float gain)
    {
        FloatImage counts = Clean.Counted(peak: 2);
        DenoisedImage result = GscadImages.Denoise(counts.Map(count => count * gain + 100));
        Assert.Equal(gain * Math.Sqrt(counts.Values().Average()), result.Noise.StandardDeviation, 0.01 * gain);
        Assert.True(result.Image.Map(value => (value - 100) / gain * 127.5f).Psnr(Clean) > 19);
    }

    [Theory]
    [InlineData(true, "Horizontal")]
    [InlineData(false, "Vertical")]
    public void StripesAreRemovedAndNamed(bool inRows, string name)
    {
        float[] offsets = Gaussian(128, seed: 9);
        FloatImage striped = Clean.WithNoise(8).Repaint((x, y, value) => value + 8 * offsets[inRows ? y : x]);
        DenoisedImage result = GscadImages.Denoise(striped);
        Assert.StartsWith($"{name} stripes", Assert.Single(result.Notes));
        double asWhite = GscadImages.Denoise(striped, new() { NoiseStandardDeviation = 11 }).Image.Psnr(Clean);
        Assert.True(result.Image.Psnr(Clean) > asWhite + 0.75);
    }

    [Fact]
    public void BarsAndLinesOfTextAreNotStripes()
    {
        var random = new SeededRandom(2);
        int[] bars = [.. Enumerable.Range(0, 128).Select(_ => 60 + 120 * random.Next(2))];
        FloatImage[] pictures =
        [
            Drawings.Paint(128, (x, _) => bars[x]),
            Drawings.Text(128, 6, paper: 220, ink: 40),
            Drawings.Paint(128, (_, y) => 128 + 30 * Math.Sin(y)),
        ];
        Assert.All(pictures, picture => Assert.Empty(new PreparedImage(picture.WithNoise(5), new()).Notes()));
    }
}
