using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Training rows in random order, and test rows from other images or times. Each row has its mean removed.</summary>
internal sealed record RowSplit(string Name, int Length, float[] Training, float[] Test)
{
    private const int RowCount = 24_000;
    private const int Window = 64;

    public static RowSplit[] All(string imageFolder, string vectorFolder, string fashionFolder)
    {
        FloatImage[] images = Array.ConvertAll(ReadFolder(imageFolder), file => file.Image.Map(value => value / 255));
        IEnumerable<float[]> Patches(int parity) =>
            images
                .Where((_, number) => number % 2 == parity)
                .SelectMany(image => PatchesOf(image, 2 * RowCount / images.Length).Chunk(Window));

        float[] speech = VectorSet.Read(vectorFolder, "speech").Values;
        int split = speech.Length * 2 / 3;
        IEnumerable<float[]> Fashion(string part) =>
            FashionMnist.Read(fashionFolder, part).Select(row => Halved(row.X));
        return
        [
            Of("patches", Patches(0), Patches(1)),
            Of("speech", Windows(speech[..split]), Windows(speech[split..])),
            Of("Fashion-MNIST", Fashion("train"), Fashion("t10k")),
        ];
    }

    /// <summary>The test rows' energy over that of their residuals after so many atoms of OMP, in dB.</summary>
    public double Approximation(SparseDictionary dictionary, int atoms = 5)
    {
        float[] fit = new float[Test.Length];
        dictionary.Reconstruct(dictionary.Encode(Test, SparseCoder.Omp(atoms)), fit);
        TensorPrimitives.Subtract(Test, fit, fit);
        return 20 * Math.Log10(Vectors.Norm(Test) / Vectors.Norm(fit));
    }

    private static RowSplit Of(string name, IEnumerable<float[]> training, IEnumerable<float[]> test) =>
        new(name, test.First().Length, Sample(training), Sample(test));

    private static float[] Sample(IEnumerable<float[]> rows)
    {
        float[][] shuffled = [.. rows];
        new Random(1).Shuffle(shuffled);
        return [.. shuffled.Take(RowCount).SelectMany(Centred)];
    }

    private static float[] Centred(float[] row)
    {
        float mean = row.Average();
        return Array.ConvertAll(row, value => value - mean);
    }

    private static IEnumerable<float[]> Windows(float[] series) =>
        Enumerable.Range(0, series.Length - Window).Select(start => series[start..(start + Window)]);

    private static float[] Halved(float[] image)
    {
        const int Side = 28;
        float[] halved = new float[image.Length / 4];
        for (int pixel = 0; pixel < image.Length; pixel++)
            halved[pixel / Side / 2 * (Side / 2) + pixel % Side / 2] += image[pixel] / 4;
        return halved;
    }
}
