using System.Numerics.Tensors;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Samples;

/// <summary>Signals are made from 12 hidden atoms. Learning starts from 50, and finds both their number and the atoms.</summary>
internal static class RecoverDictionary
{
    private const int Length = 32;

    public static void Example()
    {
        var random = new Random(1);
        float Uniform() => 2 * random.NextSingle() - 1;
        float[] RandomVector(float size) => [.. Enumerable.Range(0, Length).Select(_ => size * Uniform())];

        float[][] hidden = [.. Enumerable.Range(0, 12).Select(_ => RandomVector(1))];
        Signal[] signals = [.. Enumerable.Range(0, 2000).Select(_ => new Signal { Values = RandomVector(0.05f) })];
        foreach (Signal signal in signals)
        {
            foreach (float[] atom in random.GetItems(hidden, 3))
                TensorPrimitives.MultiplyAdd(atom, Uniform(), signal.Values, signal.Values);
        }

        var ml = new MLContext(seed: 1);
        IDataView data = ml.Data.LoadFromEnumerable(signals);
        var model = ml.Transforms.GscadDictionary("Codes", "Values", initialAtomCount: 50).Fit(data);

        int recovered = hidden.Count(atom =>
            Enumerable
                .Range(0, model.Dictionary.AtomCount)
                .Any(learned =>
                    Math.Abs(TensorPrimitives.CosineSimilarity(atom, model.Dictionary.GetAtom(learned))) > 0.99
                )
        );
        double nonZeros = model
            .Transform(data)
            .GetColumn<VBuffer<float>>("Codes")
            .Average(code => code.GetValues().Length);
        Console.WriteLine($"Atoms: {model.Summary!.InitialAtomCount} -> {model.Dictionary.AtomCount}");
        Console.WriteLine($"Hidden atoms recovered: {recovered} of {hidden.Length}");
        Console.WriteLine($"Noise: {model.Summary.NoiseStandardDeviation:F2}; atoms a signal: {nonZeros:F0}");

        // Expected output:
        //   Atoms: 50 -> 12
        //   Hidden atoms recovered: 12 of 12
        //   Noise: 0.03; atoms a signal: 3
    }

    private sealed class Signal
    {
        [VectorType(Length)]
        public float[] Values { get; set; } = [];
    }
}
