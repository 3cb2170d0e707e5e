using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

public class PatchColumnTests
{
    private static PatchSample Recognised(float[] rows, int length) =>
        PatchSample.Of(new TrainingSample(rows, length, Workers.Single), knownStride: null);

    private static float[] OnGrid(FloatImage image, int stride)
    {
        int[] starts = Patches.Starts(image.Width, 8, stride);
        return
        [
            .. from top in starts from left in starts from value in image.Crop(left, top, 8, 8).Values() select value,
        ];
    }

    private static float[] Centred(float[] patches) =>
        [.. patches.Chunk(64).SelectMany(patch => patch.Select(value => value - patch.Average()))];

    [Theory]
    [InlineData(5)]
    [InlineData(10)]
    [InlineData(25)]
    [InlineData(50)]
    public void APlainColumnIsDenoisedAsWellAsByTheFastDenoiser(int noise)
    {
        FloatImage clean = Photo(160);
        FloatImage noisy = clean.WithNoise(noise);

        (FloatImage result, GscadDictionaryTransformer model) = PlainPatches.Denoise(noisy);

        var fast = new ImageDenoisingOptions { NoiseStandardDeviation = noise, Quality = DenoisingQuality.Fast };
        Assert.True(result.Psnr(clean) > GscadImages.Denoise(noisy, fast).Image.Psnr(clean) - 0.3);
        Assert.InRange(model.Summary.NoiseStandardDeviation / noise, 0.93, 1.07);
        Assert.InRange(model.Dictionary.AtomCount, 16, 255);
    }

    [Fact]
    public void ColourPatchesGainMoreThanGrayOnes()
    {
        FloatImage clean = ColourPhoto(96);
        FloatImage gray = clean.WithChannels(1);

        (FloatImage result, GscadDictionaryTransformer model) = PlainPatches.Denoise(clean.WithNoise(20));

        Assert.InRange(model.Summary.NoiseStandardDeviation, 19, 21);
        Assert.True(result.Psnr(clean) > PlainPatches.Denoise(gray.WithNoise(20)).Image.Psnr(gray) + 0.5);
    }

    [Fact]
    public void ACleanPhotographIsPrunedAndBarelyChanged()
    {
        (FloatImage result, GscadDictionaryTransformer model) = PlainPatches.Denoise(Photo(160));

        Assert.InRange(model.Dictionary.AtomCount, 32, 240);
        Assert.True(result.Psnr(Photo(160)) > 45);
    }

    [Fact]
    public void ClippedShadowsDoNotLowerTheNoiseEstimate()
    {
        FloatImage halfBlack = Photo(160).Repaint((x, _, value) => x < 80 ? 0 : 64 + value / 2);

        Assert.InRange(Recognised(PlainPatches.Cut(halfBlack.WithNoise(15).Stored()), 64).EstimateNoise(), 14.3, 15.7);
    }

    [Theory]
    [InlineData(1f)]
    [InlineData(1 / 255f)]
    public void ThePapersMethodNeedsOnlyTheNoiseLevelInAnyUnit(float unit)
    {
        FloatImage clean = Photo(128);
        FloatImage noisy = clean.WithNoise(20);
        var paper = new ImageDenoisingOptions
        {
            Method = GscadMethod.Paper,
            Quality = DenoisingQuality.Fast,
            NoiseStandardDeviation = 20 / 255.0,
        };
        double expected = GscadImages
            .Denoise(noisy.Map(value => value / 255), paper)
            .Image.Map(value => 255 * value)
            .Psnr(clean);

        (FloatImage result, GscadDictionaryTransformer model) = PlainPatches.Denoise(
            noisy.Map(value => value * unit),
            options => (options.Method, options.NoiseStandardDeviation) = (GscadMethod.Paper, 20 * unit)
        );

        Assert.Equal(expected, result.Map(value => value / unit).Psnr(clean), 0.1);
        Assert.True(model.CentersSignals && model.Coder.IsOmp);
        Assert.Equal(NoiseBound.SquaredError(20 * unit, 64), model.Coder.MaximumSquaredError);
    }

    [Fact]
    public void TablesAlignedPicturesAndWindowsAreNotTakenForPatches()
    {
        float[] walk = Gaussian(5063, seed: 1);
        for (int i = 1; i < walk.Length; i++)
            walk[i] += 0.95f * walk[i - 1];

        Assert.Null(Recognised([.. Enumerable.Range(0, 5000).SelectMany(start => walk[start..(start + 64)])], 64));
        Assert.Null(Recognised(Gaussian(64 * 2000, seed: 1), 64));
        Assert.Null(Recognised(GeneratedRows.Curves(2000, 64, decay: 1, seed: 1), 64));
        Assert.Null(Recognised(PlantedAtoms.Gaussian(16, 6, 2, seed: 1).Signals(2000, 0.02, seed: 1), 16));
        Assert.All(["bars", "binary", "rectangles"], family =>
            Assert.Null(Recognised(PlantedAtoms.Family(family, 1).Signals(3000, 0.05, 1), 100))
        );
    }

    [Theory]
    [InlineData(1, 8)]
    [InlineData(2, 4)]
    [InlineData(4, 2)]
    [InlineData(8, 1)]
    public void TheOverlapIsFoundEvenInCentredPatches(int stride, int coverage)
    {
        float[] patches = OnGrid(Photo(stride == 1 ? 60 : 203).WithNoise(10).Stored(), stride);

        Assert.All([patches, Centred(patches)], rows =>
            Assert.Equal(coverage, Recognised(rows, 64).Coverage(rows.Length / 64))
        );
    }

    [Fact]
    public void BlocksThatDoNotOverlapAreEachDenoisedAsWellAsOtherRows()
    {
        float[] clean = OnGrid(Photo(320), stride: 8);
        float[] noisy = PlantedAtoms.WithNoise(clean, 20, seed: 1);

        float[] asPatches = VectorData.Learn(noisy, 64).Denoise(noisy);

        float[] asRows = VectorData.Learn(noisy, 64, options => options.Centering = GscadCentering.None).Denoise(noisy);
        Assert.InRange(RelativeError(clean, asPatches), 0, RelativeError(clean, asRows));
    }

    [Fact]
    public void CentredPatchesStayUncentredAndGivenOptionsAreRespected()
    {
        float[] patches = Centred(PlainPatches.Cut(Photo(64).WithNoise(10)));

        GscadDictionaryTransformer model = VectorData.Learn(patches, 64, options =>
            (options.MaximumAtomCount, options.NoiseStandardDeviation) = (20, 12)
        );

        Assert.False(model.CentersSignals);
        Assert.Equal((20, 12), (model.Summary.InitialAtomCount, model.Summary.NoiseStandardDeviation));
    }

    [Fact]
    public void AFitOfPatchesResumesAndContinues()
    {
        using var folder = new TemporaryFolder();
        FloatImage noisy = Photo(64).WithNoise(20);
        GscadDictionaryTransformer whole = PlainPatches.Denoise(noisy).Model;

        PlainPatches.Denoise(noisy, options =>
            (options.CheckpointPath, options.MaximumNumberOfIterations) = (folder["run"], 5)
        );
        GscadDictionaryTransformer resumed = PlainPatches
            .Denoise(noisy, options => options.CheckpointPath = folder["run"])
            .Model;

        Assert.Equal(whole.Dictionary.Values.ToArray(), resumed.Dictionary.Values.ToArray());

        var ml = new MLContext(seed: 1);
        FloatImage other = ColourPhoto(64).WithChannels(1);
        float[] patches = PlainPatches.Cut(other.WithNoise(20));
        GscadDictionaryTransformer continued = ml.Estimator().Fit(ml.Load(patches, 64), whole);

        Assert.True(continued.Dictionary.AtomCount >= whole.Dictionary.AtomCount);
        Assert.True(
            PlainPatches.Average(continued.Denoise(patches), other).Psnr(other) > other.WithNoise(20).Psnr(other) + 6
        );
    }
}
