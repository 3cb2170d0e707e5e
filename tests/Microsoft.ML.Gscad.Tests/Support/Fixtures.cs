using System.Numerics.Tensors;
using CsCheck;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms.Image;

namespace Microsoft.ML.Gscad.Tests;

internal static class Fixtures
{
    private static readonly Lazy<GscadDictionaryTransformer> LazyBarModel = new(() =>
        VectorData.Learn(BarSignals, 100)
    );

    public static PlantedAtoms Bars { get; } = PlantedAtoms.Family("bars", seed: 1);

    public static float[] BarSignals { get; } = Bars.Signals(1500, 0.025, seed: 1);

    public static GscadDictionaryTransformer BarModel => LazyBarModel.Value;

    public static string DataPath(string name) => Path.Combine(AppContext.BaseDirectory, "Data", name);

    public static FloatImage Photo(int side = 96) => Read(DataPath("Images/camera.png")).Crop(180, 90, side, side);

    public static FloatImage ColourPhoto(int side = 96) =>
        Read(DataPath("Images/chelsea.png")).Crop(120, 60, side, side);

    public static FloatImage Read(string path) => ImageFiles.FirstPage(path).Colours;

    public static float[] Gaussian(int count, int seed) => PlantedAtoms.WithNoise(new float[count], 1, seed);

    public static GscadDictionaryTransformer LearnBars(Action<GscadDictionaryEstimator.Options> configure) =>
        VectorData.Learn(BarSignals, 100, configure);

    public static float[] Dense(SparseCodes codes)
    {
        float[] dense = new float[codes.Count * codes.AtomCount];
        for (int row = 0; row < codes.Count; row++)
        {
            for (int i = 0; i < codes.GetIndices(row).Length; i++)
                dense[row * codes.AtomCount + codes.GetIndices(row)[i]] = codes.GetValues(row)[i];
        }

        return dense;
    }

    public static float[] Rebuilt(SparseDictionary dictionary, float[] signals, SparseCoder coder)
    {
        float[] rebuilt = new float[signals.Length];
        dictionary.Reconstruct(dictionary.Encode(signals, coder), rebuilt);
        return rebuilt;
    }

    public static double RelativeError(float[] expected, float[] actual) =>
        Math.Sqrt(expected.Zip(actual, (x, y) => Math.Pow((double)x - y, 2)).Sum()) / Numerics.Vectors.Norm(expected);

    public static void AssertClose(float[] expected, float[] actual, double tolerance)
    {
        Assert.Equal(expected.Length, actual.Length);
        float[] differences = new float[expected.Length];
        TensorPrimitives.Subtract(expected, actual, differences);
        Assert.InRange(Math.Abs(TensorPrimitives.MaxMagnitude(differences)), 0, tolerance);
    }

    /// <summary>Asserts that the innermost error is of the type, and mentions every word.</summary>
    public static void AssertRefused<TException>(Action action, params string[] words)
        where TException : Exception
    {
        Exception failure = Assert.ThrowsAny<Exception>(action);
        while (failure is not TException && failure.InnerException is not null)
            failure = failure.InnerException;
        Assert.IsAssignableFrom<TException>(failure);
        Assert.All(words, word => Assert.Contains(word, failure.Message));
    }

    /// <summary>A property test that draws the same cases on every run.</summary>
    public static void ForAll<TCase>(Gen<TCase> cases, int count, Action<TCase> check)
    {
        var random = new PCG(1, 2016);
        for (int i = 0; i < count; i++)
        {
            TCase drawn = cases.Generate(random, null, out _);
            if (Record.Exception(() => check(drawn)) is Exception failure)
                Assert.Fail($"{drawn}: {failure}");
        }
    }

    public static byte[] Saved(ITransformer model, DataViewSchema schema)
    {
        using var zip = new MemoryStream();
        new MLContext().Model.Save(model, schema, zip);
        return zip.ToArray();
    }

    public static ITransformer Loaded(byte[] zip) => new MLContext().Model.Load(new MemoryStream(zip), out _);

    public static MLImage ToImage(FloatImage image, Func<int, byte> alpha = null)
    {
        FloatImage colours = image.WithChannels(3);
        byte[] bytes = new byte[4 * image.PixelCount];
        for (int i = 0; i < bytes.Length; i++)
        {
            byte coverage = alpha?.Invoke(i / 4) ?? 255;
            bytes[i] =
                i % 4 == 3
                    ? coverage
                    : (byte)Math.Round(Math.Clamp(colours.Channels[i % 4][i / 4], 0, 255) * coverage / 255);
        }

        return MLImage.CreateFromPixels(image.Width, image.Height, MLPixelFormat.Rgba32, bytes);
    }

    public static IDataView LoadImages(MLContext ml, params FloatImage[] images) =>
        ml.Data.LoadFromEnumerable(
            images.Select((image, number) => new ImageRow { X = ToImage(image), Label = number % 2 }).ToArray()
        );

    /// <summary>Column "Y" of every row as numbers, whether it holds vectors or images.</summary>
    public static float[][] Outputs(IDataView data) =>
        data.Schema["Y"].Type is ImageDataViewType
            ? [.. data.GetColumn<MLImage>("Y").Select(Numbers)]
            : [.. data.GetColumn<float[]>("Y")];

    public static float[] Numbers(MLImage image) => Array.ConvertAll(image.Pixels.ToArray(), value => (float)value);
}

internal sealed class ImageRow
{
    [ImageType(32, 32)]
    public MLImage X { get; set; }

    public float Label { get; set; }
}

internal sealed class DenoisedRow
{
    [ImageType(32, 32)]
    public MLImage Y { get; set; }
}
