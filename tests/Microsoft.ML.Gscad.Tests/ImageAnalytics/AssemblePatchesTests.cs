using CsCheck;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.ImageAnalytics;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class AssemblePatchesTests
{
    private readonly MLContext _ml = new(seed: 1);

    private IDataView TwoImages(int? maximumPatches = null, int stride = 1) =>
        _ml.Data.ExtractPatches(
            LoadImages(_ml, Photo(20), Photo(12)),
            "Patch",
            "X",
            stride: stride,
            maximumPatchesPerImage: maximumPatches
        );

    private float[][] Assembled(IDataView patches) => Outputs(_ml.Data.AssemblePatches(patches, "Y", "Patch"));

    [Fact]
    public void ExtractingAndAssemblingReturnsTheExactPixels() =>
        ForAll(
            Gen.Select(Gen.Int[1, 30], Gen.Int[1, 30], Gen.Int[1, 12], Gen.Int[1, 12], Gen.Bool, Gen.Bool),
            80,
            drawn =>
            {
                (int width, int height, int size, int stride, bool colour, bool transparent) = drawn;
                FloatImage pixels = ColourPhoto(30)
                    .Crop(0, 0, width, height)
                    .WithChannels(colour ? 3 : 1)
                    .WithNoise(60);
                MLImage image = ToImage(pixels, transparent ? pixel => (byte)(37 * pixel) : null);
                IDataView images = _ml.Data.LoadFromEnumerable([
                    new ImageRow { X = image },
                    new ImageRow { X = image },
                ]);

                IDataView patches = _ml.Data.ExtractPatches(
                    images,
                    "Patch",
                    "X",
                    size,
                    Math.Min(stride, size),
                    color: colour
                );

                Assert.Equal([Numbers(image), Numbers(image)], Assembled(patches));
            }
        );

    [Fact]
    public void ADecodedFileKeepsItsByteOrderAndItsOtherColumns()
    {
        using var folder = new TemporaryFolder();
        ToImage(ColourPhoto(20)).Save(folder["a.png"]);
        ToImage(ColourPhoto(9)).Save(folder["b.png"]);
        IDataView files = _ml.Data.LoadFromEnumerable([
            new { Name = "a.png", Tags = new[] { 1f } },
            new { Name = "b.png", Tags = new[] { 2f, 3 } },
        ]);
        IDataView images = _ml.Transforms.LoadImages("Y", folder.Root, "Name").Fit(files).Transform(files);

        IDataView restored = _ml.Data.AssemblePatches(_ml.Data.ExtractPatches(images, "Y", color: true), "Y");

        Assert.Equal(Outputs(images), Outputs(restored));
        Assert.Equal(["Name", "Tags", "Y"], restored.Schema.Select(column => column.Name));
        Assert.Equal(["a.png", "b.png"], restored.GetColumn<string>("Name"));
        Assert.Equal(
            [
                [1f],
                [2f, 3],
            ],
            restored.GetColumn<float[]>("Tags")
        );
    }

    [Fact]
    public void ItReadsNoFurtherThanTheNextImage()
    {
        int imagesRead = 0;
        IDataView images = _ml.Data.LoadFromEnumerable(
            Enumerable.Range(0, 50).Select(_ => new ImageRow { X = ToImage(Photo(10)), Label = ++imagesRead })
        );

        IDataView restored = _ml.Data.AssemblePatches(_ml.Data.ExtractPatches(images, "Y", "X"), "Y");

        Assert.Equal(0, imagesRead);
        Assert.Equal(10, restored.GetColumn<MLImage>("Y").First().Width);
        Assert.Equal(2, imagesRead);
    }

    [Fact]
    public void ShuffledOrFewerPatchesThatStillCoverTheImageGiveIt()
    {
        IDataView images = LoadImages(_ml, Photo(20));
        IDataView patches = _ml.Data.ExtractPatches(images, "Patch", "X");
        PatchRow[] rows = [.. _ml.Data.CreateEnumerable<PatchRow>(patches, reuseRowObject: false)];
        IEnumerable<PatchRow> everyThird = rows.Where(row => row.PatchPosition[1] % 3 == 0).Reverse();

        Assert.All(
            [
                _ml.Data.ShuffleRows(patches),
                _ml.Data.ShuffleRows(_ml.Data.Cache(patches)),
                _ml.Data.LoadFromEnumerable(everyThird),
            ],
            changed => Assert.Equal([Numbers(ToImage(Photo(20)))], Assembled(changed))
        );
    }

    [Fact]
    public void PatchesThatCannotMakeTheImageAreRefused()
    {
        Assert.All(
            [
                TwoImages(maximumPatches: 3),
                TwoImages(stride: 9),
                _ml.Data.SkipRows(TwoImages(), 1),
                _ml.Data.ShuffleRows(TwoImages()),
            ],
            patches =>
                AssertRefused<InvalidOperationException>(() => Assembled(patches), "'Patch'", "have no value", "stride")
        );

        PatchRow[] rows = [.. _ml.Data.CreateEnumerable<PatchRow>(TwoImages(), reuseRowObject: false)];
        AssertRefused<InvalidOperationException>(
            () => Assembled(_ml.Data.LoadFromEnumerable(rows.Concat(rows))),
            "image 0",
            "not next to each other"
        );

        rows[5].PatchPosition[1] = 20;
        AssertRefused<InvalidOperationException>(
            () => Assembled(_ml.Data.LoadFromEnumerable(rows)),
            "no position in an image"
        );
    }

    [Fact]
    public void CodesAndRowsWithNoPositionAreRefusedBeforeAnyIsRead()
    {
        var atoms = PlantedAtoms.Gaussian(64, 64, 1, seed: 1).Dictionary;
        IDataView codes = _ml
            .Transforms.SparseCode("Patch", null, atoms, SparseCoder.Omp(1))
            .Fit(TwoImages())
            .Transform(TwoImages());

        AssertRefused<ArgumentException>(
            () => _ml.Data.AssemblePatches(codes, "Patch"),
            "'Patch'",
            "GscadOutput.Denoised"
        );
        AssertRefused<ArgumentException>(
            () => _ml.Data.AssemblePatches(_ml.Load(new float[64], 64), "X"),
            "'PatchPosition'",
            "ExtractPatches"
        );
    }

    [Fact]
    public void ThePipelineDenoisesAfterSavingAndLoading()
    {
        FloatImage clean = Photo(96);
        IDataView patches = _ml.Data.ExtractPatches(LoadImages(_ml, clean.WithNoise(20)), "Patch", "X");
        GscadDictionaryTransformer model = _ml
            .Transforms.GscadDictionary("Clean", "Patch")
            .Fit(patches)
            .WithOutput(GscadOutput.Denoised);

        IDataView restored = _ml.Data.AssemblePatches(
            Loaded(Saved(model, patches.Schema)).Transform(patches),
            "Y",
            "Clean"
        );

        FloatImage result = new ImagePixels(restored.GetColumn<MLImage>("Y").Single()).Colours.WithChannels(1);
        Assert.True(result.Psnr(clean) > PlainPatches.Denoise(clean.WithNoise(20).Stored()).Image.Psnr(clean) - 0.05);
        Assert.Equal(["Label", "Y"], restored.Schema.Select(column => column.Name));
    }

    private sealed class PatchRow
    {
        [VectorType(64)]
        public float[] Patch { get; set; }

        public int[] PatchPosition { get; set; }
    }
}
