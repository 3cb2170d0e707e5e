using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Deblurs by imputation. A training row joins a blurred patch and the sharp one, and the sharp half of a test row is missing.</summary>
internal static class DeblurringBenchmarks
{
    private const int TrainingRows = 20_000;
    private const int TestSide = 96;
    private const int BlurRadius = 1;

    private static readonly int[] PatchRadii = [2, 4];

    private delegate IEnumerable<float[]> Deblurrer(float[][] blurredPatches);

    /// <param name="trainingFolder">Sharp images to learn from.</param>
    /// <param name="testFolder">Sharp images, whose centres are blurred and restored.</param>
    public static void Run(string trainingFolder, string testFolder)
    {
        Pair[] training = Array.ConvertAll(ReadFolder(trainingFolder), file => new Pair(file.Image));
        Pair[] test = Array.ConvertAll(ReadFolder(testFolder), file => new Pair(Centre(file.Image)));

        Header("patch side", "blurred", "ridge regression", "Filled", "Reconstruction", "atoms");
        foreach (int radius in PatchRadii)
        {
            float[][] rows = Sample(training, radius);
            GscadDictionaryTransformer model = VectorData.Learn(
                [.. rows.SelectMany(row => row)],
                rows[0].Length,
                options => options.Output = GscadOutput.Filled
            );
            Deblurrer[] methods =
            [
                patches => patches,
                Ridge(rows),
                Imputation(model),
                Imputation(model.WithOutput(GscadOutput.Reconstruction)),
            ];
            string MeanPsnr(Deblurrer deblur) => $"{test.AsParallel().Average(pair => Psnr(pair, radius, deblur)):F2}";
            Row([2 * radius + 1, .. methods.Select(MeanPsnr), model.Dictionary.AtomCount]);
        }
    }

    private static FloatImage Centre(FloatImage image) =>
        image.Crop((image.Width - TestSide) / 2, (image.Height - TestSide) / 2, TestSide, TestSide);

    private static float[][] Sample(Pair[] pairs, int radius)
    {
        var random = new Random(1);
        float[] Joined(Pair pair)
        {
            int pixel = random.Next(pair.Sharp.Length);
            return [.. pair.Patch(pair.Blurred, pixel, radius), .. pair.Patch(pair.Sharp, pixel, radius)];
        }

        return Array.ConvertAll(random.GetItems(pairs, TrainingRows), Joined);
    }

    private static Deblurrer Imputation(ITransformer model) =>
        patches =>
        {
            int size = patches[0].Length;
            float[] incomplete = [.. patches.SelectMany(patch => patch.Concat(Enumerable.Repeat(float.NaN, size)))];
            return model.Apply(incomplete, 2 * size).Chunk(2 * size).Select(row => row[size..]);
        };

    /// <summary>With hundreds of rows for each weight, the penalty hardly matters, and is 1.</summary>
    private static Deblurrer Ridge(float[][] rows)
    {
        static Matrix<double> Table(IEnumerable<float[]> rows) => Matrix<float>.Build.DenseOfRowArrays(rows).ToDouble();

        int size = rows[0].Length / 2;
        Matrix<double> inputs = Table(rows.Select(row => row[..size]));
        Matrix<double> gram = inputs.TransposeThisAndMultiply(inputs) + Matrix<double>.Build.DenseIdentity(size);
        Matrix<double> weights = gram.Solve(inputs.TransposeThisAndMultiply(Table(rows.Select(row => row[size..]))));
        return patches => (Table(patches) * weights).ToSingle().ToRowArrays();
    }

    /// <summary>Overlapping patches are averaged.</summary>
    private static double Psnr(Pair pair, int radius, Deblurrer deblur)
    {
        float[][] patches = [.. pair.Blurred.Select((_, pixel) => pair.Patch(pair.Blurred, pixel, radius))];
        (float[] sums, int[] counts) = (new float[patches.Length], new int[patches.Length]);
        foreach ((int pixel, float[] patch) in deblur(patches).Index())
        {
            foreach ((int place, float value) in pair.Around(pixel, radius).Zip(patch))
            {
                sums[place] += value;
                counts[place]++;
            }
        }

        return pair.Image.With([.. sums.Zip(counts, (sum, count) => sum / count)]).Psnr(pair.Image);
    }

    /// <summary>A gray image, and the same after a box blur and rounding. Its edges are repeated.</summary>
    private sealed class Pair
    {
        public Pair(FloatImage image)
        {
            Image = image.WithChannels(1);
            Blurred = [.. Sharp.Select((_, pixel) => MathF.Round(Patch(Sharp, pixel, BlurRadius).Average()))];
        }

        public FloatImage Image { get; }

        public float[] Sharp => Image.Channels[0];

        public float[] Blurred { get; }

        public float[] Patch(float[] values, int pixel, int radius) =>
            [.. Around(pixel, radius).Select(place => values[place])];

        public IEnumerable<int> Around(int pixel, int radius) =>
            from y in Enumerable.Range(pixel / Image.Width - radius, 2 * radius + 1)
            from x in Enumerable.Range(pixel % Image.Width - radius, 2 * radius + 1)
            select Math.Clamp(y, 0, Image.Height - 1) * Image.Width + Math.Clamp(x, 0, Image.Width - 1);
    }
}
