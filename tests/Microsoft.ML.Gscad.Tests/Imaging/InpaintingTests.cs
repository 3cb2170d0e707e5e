using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad.Tests;

public class InpaintingTests
{
    [Theory]
    [InlineData(0.5, false)]
    [InlineData(0.8, false)]
    [InlineData(0.5, true)]
    public void MissingPixelsAreFilledBetterThanBySmoothingAndKnownOnesStay(double fraction, bool colour)
    {
        FloatImage clean = colour ? ColourPhoto(64) : Photo(),
            holed = clean.WithMissing(fraction),
            filled = GscadImages.Inpaint(holed);
        Assert.InRange(filled.Psnr(clean) - HoleFiller.Filled(holed).Psnr(clean), fraction > 0.5 ? 1.5 : 2, 20);
        Assert.All(holed.Values().Zip(filled.Values()), pair =>
            Assert.True(float.IsNaN(pair.First) ? float.IsFinite(pair.Second) : pair.First == pair.Second)
        );
    }

    [Fact]
    public void AHoleWiderThanAPatchIsFilledFromAround()
    {
        FloatImage ramp = new FloatImage(60, 60).With([.. Enumerable.Range(0, 3600).Select(i => 100f + i % 60)]);
        FloatImage holed = ramp.With([
            .. ramp.Values()
                .Select((value, i) => i % 60 is > 15 and < 40 && i / 60 is > 15 and < 40 ? float.NaN : value),
        ]);
        AssertClose(ramp.Values(), GscadImages.Inpaint(holed).Values(), 8);
    }

    [Fact]
    public void TinyImagesAreFilledAndEmptyOnesRefused()
    {
        Assert.InRange(GscadImages.Inpaint(new FloatImage([10, float.NaN, 20], 3, 1)).Values()[1], 9, 21);
        Assert.Equal([5, 5], GscadImages.Inpaint(new FloatImage([5, float.NaN], 1, 2)).Values());
        AssertRefused<ArgumentException>(() => GscadImages.Inpaint(new FloatImage([float.NaN], 1, 1)), "Every pixel");
    }
}
