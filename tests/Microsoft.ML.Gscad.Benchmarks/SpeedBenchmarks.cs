using System.Numerics.Tensors;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Speed on all the centred 8 × 8 patches of one image, at σ = 20 and with pixels from 0 to 1.</summary>
internal sealed class SpeedBenchmarks
{
    private const double Sigma = 20;
    private static readonly double Bound = NoiseBound.SquaredError(Sigma / 255, 64);
    private readonly FloatImage _noisy;
    private readonly float[] _patches;
    private readonly SparseDictionary _dictionary;

    public SpeedBenchmarks(string imagePath)
    {
        _noisy = ReadImage(imagePath).WithNoise(Sigma);
        _patches = PatchesOf(_noisy.Map(value => value / 255));
        for (int start = 0; start < _patches.Length; start += 64)
            TensorPrimitives.Subtract(
                _patches.AsSpan(start, 64),
                TensorPrimitives.Average<float>(_patches.AsSpan(start, 64)),
                _patches.AsSpan(start, 64)
            );
        _dictionary = DictionaryLearner
            .Learn(
                _patches,
                64,
                new GscadLearningOptions
                {
                    InitialAtomCount = 256,
                    MinimumAtomCount = 256,
                    Start = GscadStart.Dct,
                    NoiseStandardDeviation = Sigma / 255,
                },
                PatchRule.Factory(PatchSchedule.Thorough)
            )
            .Dictionary;
    }

    public void Coders()
    {
        CompareCoders(_patches, _dictionary, Bound, repeats: 3);
        var ml = new MLContext();
        VectorRow[] rows = [.. _patches.Chunk(64).Select(patch => new VectorRow { X = patch })];
        ITransformer model = ml
            .Transforms.SparseCode("Y", "X", _dictionary, SparseCoder.Omp(10))
            .Fit(ml.Load(rows, 64));
        using PredictionEngine<VectorRow, CodedRow> engine = ml.Model.CreatePredictionEngine<VectorRow, CodedRow>(
            model,
            inputSchemaDefinition: VectorData.Schema(64)
        );
        Console.WriteLine(
            $"\nOne PredictionEngine call, OMP with 10 atoms: {BestOf(3, () => Timed(() => rows.Sum(row => engine.Predict(row).Y.GetValues().Length)).Seconds)[0] / rows.Length * 1e6:F2} µs"
        );
    }

    private static void CompareCoders(float[] signals, SparseDictionary dictionary, double bound, int repeats)
    {
        int length = dictionary.SignalLength,
            rows = signals.Length / length,
            fewRows = rows / 100;
        using var baselines = new PythonBaselines(signals, dictionary);
        var ml = new MLContext();
        IDataView data = ml.Load(signals, length);
        Console.WriteLine(
            $"{rows} signals of length {length}, {dictionary.AtomCount} atoms, one core, {32 * Numerics.Simd.Width}-bit registers. scikit-learn gets the first {fewRows}."
        );
        Header(
            "job",
            "atoms a code",
            "thousand a second",
            "time / Dᵀy's",
            "× SPAMS",
            "through a cursor, × SPAMS",
            "bytes a row",
            "× scikit-learn",
            "objective / SPAMS's"
        );
        foreach (
            (string name, string job, double setting, SparseCoder coder) in ((string, string, double, SparseCoder)[])
                [
                    ("OMP to the noise bound", "error", bound, SparseCoder.Omp(maximumSquaredError: bound)),
                    ("OMP, 10 atoms", "count", 10, SparseCoder.Omp(10)),
                    ("Lasso, 0.15", "lasso", 0.15, SparseCoder.Lasso(0.15)),
                ]
        )
        {
            IDataView coded = ml.Transforms.SparseCode("Y", "X", dictionary, coder).Fit(data).Transform(data);
            SparseCodes codes = dictionary.Encode(signals, coder);
            double objective = Objective(signals, dictionary, codes, job == "lasso" ? setting : null),
                bytes = 0,
                agreement = double.NaN;

            // SPAMS's OMP now and then returns early with wrong codes. Only a run that reaches our objective is a time to compare with.
            double Spams()
            {
                for (int attempt = 0; attempt < 10; attempt++)
                {
                    (double seconds, double theirs) = baselines.Run("spams", job, setting, rows);
                    if (!(Math.Abs((agreement = objective / theirs) - 1) > 1e-3))
                        return seconds;
                }

                throw new InvalidOperationException(
                    $"{name}: our objective is {agreement} times SPAMS's, so the times do not compare."
                );
            }

            double[] seconds = BestOf(
                repeats,
                () => Timed(() => dictionary.Encode(signals, coder, 1)).Seconds,
                () => Timed(() => bytes = Drain(coded)).Seconds,
                () => Correlate(signals, dictionary),
                Spams
            );
            double sklearn = baselines.Run("sklearn", job, setting, fewRows).Seconds * rows / fewRows;
            Row(
                name,
                $"{Enumerable.Range(0, rows).Average(row => codes.GetIndices(row).Length):F1}",
                $"{rows / seconds[0] / 1000:F0}",
                $"{seconds[0] / seconds[2]:F1}",
                $"{seconds[3] / seconds[0]:F1}",
                $"{seconds[3] / seconds[1]:F1}",
                $"{bytes / rows:F2}",
                $"{sklearn / seconds[0]:F0}",
                $"{agreement:F5}"
            );
        }
    }

    private static double Correlate(float[] signals, SparseDictionary dictionary)
    {
        int batch = Coding.SignalEncoder.BatchRowsFor(dictionary.SignalLength) * dictionary.SignalLength;
        var products = new Numerics.AlignedBuffer(batch / dictionary.SignalLength * dictionary.Tables.PaddedCount);
        return Timed(() =>
        {
            for (int start = 0; start < signals.Length; start += batch)
                dictionary.Tables.Atoms.Correlate(
                    signals.AsSpan(start, Math.Min(batch, signals.Length - start)),
                    products.Span
                );
            return products;
        }).Seconds;
    }

    /// <summary>Returns the bytes allocated after the first thousand rows.</summary>
    private static long Drain(IDataView coded)
    {
        // A plain GetRowCursor may spread the rows over threads.
        using DataViewRowCursor cursor = coded.GetRowCursorSet([coded.Schema["Y"]], 1).Single();
        ValueGetter<VBuffer<float>> getCode = cursor.GetGetter<VBuffer<float>>(coded.Schema["Y"]);
        VBuffer<float> code = default;
        for (int row = 0; row < 1000 && cursor.MoveNext(); row++)
            getCode(ref code);
        long before = GC.GetAllocatedBytesForCurrentThread();
        while (cursor.MoveNext())
            getCode(ref code);
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }

    private static double Objective(float[] signals, SparseDictionary dictionary, SparseCodes codes, double? penalty)
    {
        float[] residual = new float[signals.Length];
        dictionary.Reconstruct(codes, residual);
        TensorPrimitives.Subtract(signals, residual, residual);
        double error = Math.Pow(Numerics.Vectors.Norm(residual), 2);
        return (
                penalty is null
                    ? error
                    : error / 2
                        + penalty.Value
                            * Enumerable
                                .Range(0, codes.Count)
                                .Sum(row => (double)TensorPrimitives.SumOfMagnitudes(codes.GetValues(row)))
            ) / codes.Count;
    }
}
