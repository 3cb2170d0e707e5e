using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Samples;

/// <summary>Spectra are mixed from three substances, and none is pure. Unmixing finds their number, their spectra and each sample's make-up.</summary>
internal static class UnmixSpectra
{
    private const int Bands = 100;

    public static void Example()
    {
        var random = new Random(1);
        int[] peaks = [20, 45, 60];
        Sample Mixed(float[] fractions)
        {
            float Band(int band) =>
                peaks.Zip(fractions, (peak, fraction) => fraction * MathF.Exp(-MathF.Pow((band - peak) / 6f, 2))).Sum();
            return new()
            {
                Spectrum =
                [
                    .. Enumerable.Range(0, Bands).Select(band => Band(band) + 0.01f * (random.NextSingle() - 0.5f)),
                ],
            };
        }

        float[] Fractions()
        {
            float[] parts = [.. peaks.Select(_ => 0.2f + random.NextSingle())];
            return [.. parts.Select(part => part / parts.Sum())];
        }

        var ml = new MLContext(seed: 1);
        IDataView data = ml.Data.LoadFromEnumerable(Enumerable.Range(0, 60).Select(_ => Mixed(Fractions())).ToArray());
        var options = new GscadComponentsEstimator.Options
        {
            OutputColumnName = "Amounts",
            InputColumnName = "Spectrum",
            SumToOne = true,
        };
        GscadComponentsTransformer model = ml.Transforms.GscadComponents(options).Fit(data);

        IDataView unknown = ml.Data.LoadFromEnumerable([Mixed([0.7f, 0.1f, 0.2f])]);
        float[] amounts = model.Transform(unknown).GetColumn<float[]>("Amounts").Single();
        int PeakOf(int component) => model.GetComponent(component).Index().MaxBy(band => band.Item).Index;
        Console.WriteLine($"Components: {model.Count}");
        foreach (int component in Enumerable.Range(0, model.Count).OrderBy(PeakOf))
            Console.WriteLine(
                $"The one that peaks at band {PeakOf(component)} makes up {100 * amounts[component]:F0}% of the new sample."
            );

        // Expected output:
        //   Components: 3
        //   The one that peaks at band 20 makes up 70% of the new sample.
        //   The one that peaks at band 45 makes up 10% of the new sample.
        //   The one that peaks at band 60 makes up 20% of the new sample.
    }

    private sealed class Sample
    {
        [VectorType(Bands)]
        public float[] Spectrum { get; set; } = [];
    }
}
