using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class CleanImageTests
{
    private static double Kept(FloatImage clean) => GscadImages.Denoise(clean).Image.Psnr(clean);

    /// <summary>Fibres of middle frequencies, whose strength drifts over the picture as a real texture's does.</summary>
    private static FloatImage Texture(int side)
    {
        float[] white = Patches.BoxSums(Gaussian(side * side, seed: 1), side, size: 2, Numerics.Workers.Single);
        float[] fibres = Patches.BoxSums(white, side, size: 2, Numerics.Workers.Single);
        return Drawings
            .Paint(side, (x, y) =>
                40 + 170.0 * y / side + fibres[y * side + x] * 1.5 * Math.Exp(Math.Sin(x / 15.0 + y / 40.0))
            )
            .Stored();
    }

    [Theory]
    [InlineData(5, 255, 0)]
    [InlineData(7, 255, 0)]
    [InlineData(10, 30, 200)]
    [InlineData(14, 200, 120)]
    [InlineData(30, 255, 0)]
    public void TextIsUnchanged(double letterHeight, double paper, double ink)
    {
        FloatImage text = Drawings.Text(192, letterHeight, paper, ink);
        Assert.Equal(text.Values(), GscadImages.Denoise(text).Image.Values());
    }

    [Fact]
    public void LineArtDitheringAndScreenshotsAreKept()
    {
        FloatImage photo = Photo(128);
        FloatImage text = Drawings.Text(128, 8, paper: 240, ink: 20);
        FloatImage screenshot = text.Repaint(
            (x, y, value) => x > 70 && y > 60 ? photo.Channels[0][y * 128 + x] : value
        );
        FloatImage onGradient = text.Repaint((x, y, value) => value * (0.5 + x / 400.0 + y / 900.0)).Stored();
        Assert.All(
            [
                Drawings.LineArt(128, 15),
                Drawings.LineArt(128, 80),
                Drawings.Dithered(photo, 2),
                Drawings.Dithered(photo, 8),
                Drawings.Dithered(Photo(256), 16),
                screenshot,
                onGradient,
            ],
            drawing => Assert.InRange(Kept(drawing), 50, double.PositiveInfinity)
        );
    }

    [Fact]
    public void ATextureIsKeptAndTheUncertaintyIsNoted()
    {
        FloatImage texture = Texture(192);
        DenoisedImage result = GscadImages.Denoise(texture);
        Assert.InRange(result.Image.Psnr(texture), 38, 99);
        Assert.True(result.Noise.IsUncertain);
        Assert.Contains("own texture", Assert.Single(result.Notes));
    }

    [Fact]
    public void NoiseOnTextIsReadAndTheInkIsNot()
    {
        FloatImage text = Drawings.Text(192, 12, paper: 210, ink: 50);
        DenoisedImage result = GscadImages.Denoise(text.WithNoise(8));
        Assert.InRange(result.Noise.StandardDeviation, 6, 10);
        Assert.True(result.Image.Psnr(text) > text.WithNoise(8).Psnr(text) + 3);
    }

    [Fact]
    public void RealNoiseLeavesNoNote()
    {
        DenoisedImage result = GscadImages.Denoise(
            Photo(96).WithNoise(12).Stored(),
            new() { Quality = DenoisingQuality.Fast }
        );
        Assert.Equal((false, 0, 0), (result.Noise.IsUncertain, result.Notes.Count, result.ImpulseCount));
    }
}
