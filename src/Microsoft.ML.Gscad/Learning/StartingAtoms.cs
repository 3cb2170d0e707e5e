using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The dictionary that learning starts from.</summary>
internal static class StartingAtoms
{
    public static SparseDictionary Create(
        GscadLearningOptions options,
        TrainingSample sample,
        Preprocessing preprocessing,
        int sizeLimit
    )
    {
        int length = sample.SignalLength;
        int count = options.InitialAtomCount
            ?? Math.Max(options.MinimumAtomCount, Math.Min(Math.Clamp(4 * length, 16, 256), sizeLimit));
        bool paper = options.Method == GscadMethod.Paper;
        var random = new SeededRandom(options.Seed ?? 0);
        float[] atoms = options.InitialDictionary?.Values.ToArray()
            ?? options.Start switch
            {
                GscadStart.Dct => Cosines(count, length),
                GscadStart.Random => Uniform(count * length, random),
                GscadStart.Automatic when paper => Uniform(count * length, random),
                _ => Sampled(
                    Math.Max(Math.Min(count, sample.Count), options.MinimumAtomCount),
                    sample,
                    preprocessing,
                    random
                ),
            };

        for (int start = 0; start < atoms.Length; start += length)
        {
            Span<float> atom = atoms.AsSpan(start, length);
            if (!paper)
                Vectors.Normalize(atom);
            else
                TensorPrimitives.Divide(atom, Math.Max(Math.Abs(TensorPrimitives.MaxMagnitude(atom)), 1), atom);
        }

        return new SparseDictionary(atoms, length);
    }

    /// <summary>The overcomplete DCT, with unit atoms, lowest frequencies first.</summary>
    public static float[] Cosines(int count, int length)
    {
        int side = (int)Math.Round(Math.Sqrt(length));
        (int width, int height) = side * side == length ? (side, side) : (length, 1);
        int steps = height > 1 ? (int)Math.Ceiling(Math.Sqrt(count)) : count;
        float[][] across = Waves(steps, width),
            down = Waves(height > 1 ? steps : 1, height);
        float[] atoms = new float[count * length];
        int atom = 0;
        foreach (
            int pair in Enumerable
                .Range(0, across.Length * down.Length)
                .OrderBy(pair => pair / steps + pair % steps)
                .Take(count)
        )
        {
            for (int y = 0; y < height; y++)
                TensorPrimitives.Multiply(
                    across[pair % steps],
                    down[pair / steps][y],
                    atoms.AsSpan(atom * length + y * width, width)
                );
            atom++;
        }

        return atoms;
    }

    private static float[][] Waves(int count, int length) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(frequency =>
                {
                    float[] wave =
                    [
                        .. Enumerable.Range(0, length).Select(i => (float)Math.Cos(Math.PI * i * frequency / count)),
                    ];
                    if (frequency > 0)
                        TensorPrimitives.Subtract(wave, wave.Average(), wave);
                    Vectors.Normalize(wave);
                    return wave;
                }),
        ];

    private static float[] Uniform(int count, SeededRandom random) =>
        [.. Enumerable.Range(0, count).Select(_ => (float)random.NextDouble())];

    /// <summary>Rows are drawn by their energy, so that a background of faint noise does not fill the start.</summary>
    private static float[] Sampled(int count, TrainingSample sample, Preprocessing preprocessing, SeededRandom random)
    {
        int length = sample.SignalLength,
            atom = 0;
        double[] waits =
        [
            .. sample
                .Energies(preprocessing, atLeast: count)
                .Select(energy => -Math.Log(1 - random.NextDouble()) / energy),
        ];
        float[] atoms = Uniform(count * length, random);
        foreach (
            int row in Enumerable
                .Range(0, waits.Length)
                .Where(row => double.IsFinite(waits[row]))
                .OrderBy(row => waits[row])
                .Take(count)
        )
        {
            Span<float> values = atoms.AsSpan(atom++ * length, length);
            sample.Prepare(row, preprocessing, values);
            Vectors.Normalize(values);
        }

        return atoms;
    }
}
