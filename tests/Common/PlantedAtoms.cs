using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Testing;

/// <summary>Known dictionaries, and signals made from them.</summary>
internal sealed class PlantedAtoms(float[] values, int length, int atomsPerSignal, Func<SeededRandom, double> weight)
{
    public SparseDictionary Dictionary { get; } = new(values, length);

    public int Length => length;

    public static PlantedAtoms Family(string name, int seed)
    {
        var random = new SeededRandom(seed ^ 0x5EED);
        return name switch
        {
            "bars" => OfTable1([
                .. Enumerable.Range(0, 10).Select(bar => Grid((x, y) => (bar < 5 ? y : x) / 2 == bar % 5 ? 1 : 0)),
            ]),
            "binary" => OfTable1(Distinct(() => Grid((_, _) => random.NextDouble() < 0.3 ? 1 : 0))),
            "rectangles" => OfTable1(
                Distinct(() =>
                {
                    int width = 3 + random.Next(6),
                        height = 3 + random.Next(6),
                        left = random.Next(11 - width),
                        top = random.Next(11 - height);
                    return Grid((x, y) => x >= left && x < left + width && y >= top && y < top + height ? 1 : 0);
                })
            ),
            "blobs" => OfTable1(
                Distinct(() =>
                {
                    double radius = 1 + random.NextDouble(),
                        left = 9 * random.NextDouble(),
                        top = 9 * random.NextDouble();
                    return Grid(
                        (x, y) => Math.Exp(-((x - left) * (x - left) + (y - top) * (y - top)) / (2 * radius * radius))
                    );
                })
            ),
            "waves" => OfTable1(
                Distinct(() =>
                {
                    double across = 3 * random.NextDouble() - 1.5,
                        down = 1.5 * random.NextDouble(),
                        phase = 6 * random.NextDouble();
                    return Grid((x, y) => Math.Cos(across * x + down * y + phase));
                })
            ),
            _ => throw new ArgumentException($"No family of atoms is called '{name}'."),
        };
    }

    /// <summary>The one setting with which the paper's algorithm gives its Table 1. See docs/method.md.</summary>
    public static void UseTable1Setting(GscadLearningOptions options)
    {
        options.Method = GscadMethod.Paper;
        options.DataWeight = 0.06;
        options.LassoPenalty = 0.2;
        options.AdmmPenalty = 4;
        options.MaximumNumberOfIterations = 100;
    }

    /// <summary>Unit Gaussian atoms with Gaussian weights.</summary>
    public static PlantedAtoms Gaussian(int length, int count, int atomsPerSignal, int seed)
    {
        var random = new SeededRandom(seed ^ 0x5EED);
        float[] values = [.. Enumerable.Range(0, count * length).Select(_ => (float)random.NextGaussian())];
        for (int atom = 0; atom < count; atom++)
            Vectors.Normalize(values.AsSpan(atom * length, length));
        return new PlantedAtoms(values, length, atomsPerSignal, weights => weights.NextGaussian());
    }

    public static float[] WithNoise(float[] clean, double noise, int seed)
    {
        var random = new SeededRandom(seed ^ 0x0A01_5E00);
        return [.. clean.Select(value => (float)(value + noise * random.NextGaussian()))];
    }

    public float[] Signals(int rows, double noise, int seed)
    {
        var random = new SeededRandom(seed ^ 0x0516_0000);
        float[] signals = new float[rows * length];
        for (int row = 0; row < rows; row++)
            Draw(random, signals.AsSpan(row * length, length));
        return noise > 0 ? WithNoise(signals, noise, seed) : signals;
    }

    /// <summary>Sorted by their first atom, and made as they are read. Noise comes from a long table, which is far cheaper than drawing it.</summary>
    public IEnumerable<VectorRow> SortedRows(int count, double noise, int seed)
    {
        var random = new SeededRandom(seed);
        float[] table = WithNoise(new float[1 << 18], noise, seed);
        var row = new VectorRow { X = new float[length] };
        for (long number = 0; number < count; number++)
        {
            table.AsSpan(random.Next(table.Length - length), length).CopyTo(row.X);
            Draw(random, row.X, firstAtom: (int)(number * Dictionary.AtomCount / count));
            yield return row;
        }
    }

    /// <summary>For each planted atom, the closest learned one and their absolute cosine.</summary>
    public (int Atom, float Cosine)[] Matches(SparseDictionary learned) =>
        [
            .. Enumerable
                .Range(0, Dictionary.AtomCount)
                .Select(planted =>
                    Enumerable
                        .Range(0, learned.AtomCount)
                        .Select(atom =>
                            (
                                Atom: atom,
                                Cosine: Math.Abs(
                                    TensorPrimitives.CosineSimilarity(
                                        Dictionary.GetAtom(planted),
                                        learned.GetAtom(atom)
                                    )
                                )
                            )
                        )
                        .MaxBy(match => match.Cosine)
                ),
        ];

    public int Recovered(SparseDictionary learned) => Matches(learned).Count(match => match.Cosine > 0.99);

    /// <summary>The fraction of entries that are zero in a planted atom exactly when they are in its match.</summary>
    public double ZeroPatternAgreement(SparseDictionary learned) =>
        Matches(learned)
            .Select(
                (match, planted) =>
                    Enumerable
                        .Range(0, length)
                        .Count(i => Dictionary.GetAtom(planted)[i] == 0 == (learned.GetAtom(match.Atom)[i] == 0))
                    / (double)length
            )
            .Average();

    /// <summary>The paper's score, in dB: 1,000 fresh noisy signals, coded by OMP with the true number of atoms, against the clean ones.</summary>
    public double Score(SparseDictionary learned, double noise, int seed)
    {
        float[] clean = Signals(1000, 0, ~seed),
            restored = new float[clean.Length];
        learned.Reconstruct(
            learned.Encode(WithNoise(clean, noise, ~seed), SparseCoder.Omp(atomsPerSignal), numberOfThreads: 1),
            restored
        );
        return 20 * Math.Log10(TensorPrimitives.Norm(clean) / TensorPrimitives.Distance(clean, restored));
    }

    private static PlantedAtoms OfTable1(List<float[]> atoms) =>
        new([.. atoms.SelectMany(atom => atom)], 100, 3, random => random.NextDouble() / 3);

    private static float[] Grid(Func<int, int, double> value) =>
        [.. Enumerable.Range(0, 100).Select(i => (float)value(i % 10, i / 10))];

    private static List<float[]> Distinct(Func<float[]> draw)
    {
        List<float[]> atoms = [];
        for (int attempts = 1; atoms.Count < 10; attempts++)
        {
            float[] atom = draw();
            if (atoms.TrueForAll(other => Math.Abs(TensorPrimitives.CosineSimilarity(atom, other)) < 0.7))
                atoms.Add(atom);
            if (attempts % 1000 == 0)
                atoms.Clear();
        }

        return atoms;
    }

    /// <summary>Adds one clean signal to <paramref name="signal"/>.</summary>
    private void Draw(SeededRandom random, Span<float> signal, int? firstAtom = null)
    {
        Span<int> chosen = stackalloc int[atomsPerSignal];
        for (int i = 0; i < atomsPerSignal; i++)
        {
            do chosen[i] = i == 0 && firstAtom is int given ? given : random.Next(Dictionary.AtomCount);
            while (chosen[..i].Contains(chosen[i]));
            TensorPrimitives.MultiplyAdd(Dictionary.GetAtom(chosen[i]), (float)weight(random), signal, signal);
        }
    }
}
