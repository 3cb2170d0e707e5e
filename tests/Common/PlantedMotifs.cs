using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Testing;

/// <summary>Bursts of a few shapes, at random places and heights, on a noisy random walk.</summary>
internal sealed record PlantedMotifs(float[] Series, (int Centre, int Class)[] Truth)
{
    public static PlantedMotifs Make(
        int count,
        int length,
        int seed,
        int occurrences = 20,
        double noise = 0.25,
        int? shapeSeed = null
    )
    {
        var random = new SeededRandom(shapeSeed ?? seed);
        double[] Shape()
        {
            (double Size, double Phase)[] waves =
            [
                .. Enumerable.Range(0, 8).Select(_ => (random.NextGaussian(), Math.Tau * random.NextDouble())),
            ];
            double[] shape =
            [
                .. Enumerable
                    .Range(0, length)
                    .Select(time =>
                        Math.Sin(Math.PI * time / length)
                        * waves
                            .Select(
                                (wave, index) =>
                                    wave.Size * Math.Sin(Math.Tau * (index + 2) * time / length + wave.Phase)
                            )
                            .Sum()
                    ),
            ];
            double size = Math.Sqrt(shape.Average(value => value * value));
            return Array.ConvertAll(shape, value => value / size);
        }

        double[][] shapes = [.. Enumerable.Range(0, count).Select(_ => Shape())];
        random = new SeededRandom(~seed);
        List<double> bursts = [];
        List<(int, int)> truth = [];
        foreach (
            int label in Enumerable
                .Range(0, count * occurrences)
                .Select(number => number % count)
                .OrderBy(_ => random.NextDouble())
        )
        {
            bursts.AddRange(new double[length / 4 + random.Next(2 * length)]);
            truth.Add((bursts.Count + length / 2, label));
            double height = 0.6 + random.NextDouble();
            bursts.AddRange(shapes[label].Select(value => height * value));
        }

        double level = 0;
        return new(
            [
                .. bursts
                    .Concat(new double[length])
                    .Select(value =>
                        (float)(value + (level += 0.04 * random.NextGaussian()) + noise * random.NextGaussian())
                    ),
            ],
            [.. truth]
        );
    }
}
