using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The dictionary that learning starts from.</summary>
internal static class StartingAtoms
{
    /// <summary>The paper starts its 64-value patches from 256 atoms.</summary>
    private const int AtomsPerEntry = 4;
    private const int FewestAtoms = 16;
    private const int MostAtoms = 256;

    public static SparseDictionary Create(LearningProblem problem, ILearningRule rule, TrainingSample sample)
    {
        int length = problem.SignalLength;
        float[] atoms = GivenAtoms(problem) ?? Draw(problem, sample, CountFor(problem, rule, sample));
        if (problem.Options.NonNegative)
            TensorPrimitives.Max(atoms, 0, atoms);
        for (int start = 0; start < atoms.Length; start += length)
        {
            Span<float> atom = atoms.AsSpan(start, length);
            if (problem.Options.Method == GscadMethod.Paper)
                AdmmIterates.BoundEntries(atom);
            else
                Vectors.Normalize(atom);
        }

        return new SparseDictionary(atoms, length);
    }

    public static int CountFor(LearningProblem problem, ILearningRule rule, TrainingSample sample)
    {
        GscadLearningOptions options = problem.Options;
        if ((problem.Earlier?.Dictionary ?? options.InitialDictionary) is SparseDictionary given)
            return given.AtomCount;
        int count = options.InitialAtomCount ?? DefaultCount(problem);
        if (!IsSampled(options))
            return count;

        return Math.Max(Math.Min(count, sample.Count / rule.RowsPerSampledAtom), options.MinimumAtomCount);
    }

    /// <summary>The overcomplete DCT, with unit atoms, lowest frequencies first. Two-dimensional if the length is a square.</summary>
    public static float[] Cosines(int count, int length)
    {
        int side = (int)Math.Round(Math.Sqrt(length));
        int height = side * side == length ? side : 1;
        int width = length / height;
        int frequencies = height > 1 ? (int)Math.Ceiling(Math.Sqrt(count)) : count;
        float[][] across = Waves(frequencies, width);
        float[][] down = Waves(height > 1 ? frequencies : 1, height);

        int SumOfFrequencies(int pair) => pair / frequencies + pair % frequencies;
        int[] lowestPairs = [.. Enumerable.Range(0, across.Length * down.Length).OrderBy(SumOfFrequencies).Take(count)];

        float[] atoms = new float[count * length];
        foreach ((int atom, int pair) in lowestPairs.Index())
        {
            float[] row = across[pair % frequencies];
            float[] column = down[pair / frequencies];
            for (int y = 0; y < height; y++)
                TensorPrimitives.Multiply(row, column[y], atoms.AsSpan(atom * length + y * width, width));
        }

        return atoms;
    }

    private static float[]? GivenAtoms(LearningProblem problem)
    {
        SparseDictionary? given = problem.Options.InitialDictionary;
        if (problem.Preprocessing.IsScaled)
            given = given?.WithEntriesTimes(Array.ConvertAll(problem.Preprocessing.Scales, scale => 1 / scale));
        return given?.Values.ToArray();
    }

    private static float[] Draw(LearningProblem problem, TrainingSample sample, int count)
    {
        GscadLearningOptions options = problem.Options;
        int length = problem.SignalLength;

        var random = new SeededRandom(options.Seed ?? 0);
        if (options.Start == GscadStart.Dct)
            return Cosines(count, length);
        return IsSampled(options)
            ? Sampled(count, sample, problem.Preprocessing, random)
            : Uniform(count * length, random);
    }

    private static bool IsSampled(GscadLearningOptions options)
    {
        bool isPapersStart = options is { Start: GscadStart.Automatic, Method: GscadMethod.Paper };
        return !isPapersStart && options.Start is not (GscadStart.Dct or GscadStart.Random);
    }

    private static int DefaultCount(LearningProblem problem)
    {
        int overcomplete = Math.Clamp(AtomsPerEntry * problem.SignalLength, FewestAtoms, MostAtoms);
        return Math.Max(problem.Options.MinimumAtomCount, Math.Min(overcomplete, problem.SizeLimit));
    }

    public static float[][] Waves(int count, int length)
    {
        float[][] waves = new float[count][];
        for (int frequency = 0; frequency < count; frequency++)
        {
            float[] wave = new float[length];
            for (int i = 0; i < length; i++)
                wave[i] = (float)Math.Cos(Math.PI * i * frequency / count);
            if (frequency > 0)
                TensorPrimitives.Subtract(wave, wave.Average(), wave);
            Vectors.Normalize(wave);
            waves[frequency] = wave;
        }

        return waves;
    }

    private static float[] Uniform(int count, SeededRandom random) =>
        [.. Enumerable.Range(0, count).Select(_ => (float)random.NextDouble())];

    /// <summary>Rows are drawn by their energy, so that a background of faint noise does not fill the start.</summary>
    private static float[] Sampled(int count, TrainingSample sample, Preprocessing preprocessing, SeededRandom random)
    {
        // Each row waits an exponential time at a rate of its energy, and the first to arrive are taken.
        double[] energies = sample.Energies(preprocessing, atLeast: count);
        double[] waits = Array.ConvertAll(energies, energy => -Math.Log(1 - random.NextDouble()) / energy);
        IEnumerable<int> arriving = Enumerable.Range(0, waits.Length).Where(row => double.IsFinite(waits[row]));
        int[] chosenRows = [.. arriving.OrderBy(row => waits[row]).Take(count)];

        // Where too few rows have any energy, random atoms remain.
        int length = sample.SignalLength;
        float[] atoms = Uniform(count * length, random);
        foreach ((int atom, int row) in chosenRows.Index())
        {
            Span<float> values = atoms.AsSpan(atom * length, length);
            sample.Prepare(row, preprocessing, values);
            Vectors.Normalize(values);
        }

        return atoms;
    }
}
