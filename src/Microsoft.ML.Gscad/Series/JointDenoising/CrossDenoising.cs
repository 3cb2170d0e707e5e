using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// Corrects each denoised channel by a weighted sum of all the channels' details. Related channels keep different parts of their noise,
/// so their differences show it.
/// </summary>
/// <param name="Weights">For each channel, one for every channel; empty if the others do not help it.</param>
/// <param name="Noises">Each channel's noise level, which bounds its correction, so that a fault in another cannot spread.</param>
internal sealed record CrossDenoising(float[][] Weights, float[] Noises)
{
    /// <summary>A detail is what a running mean over a few windows of this length leaves.</summary>
    public const int DetailWindow = 64;

    /// <summary>Rows are held out in runs of this length.</summary>
    private const int RunLength = 128;

    /// <summary>The held-out gain must be this many standard errors.</summary>
    private const double LeastErrors = 2;

    private const double RidgeFraction = 1e-6;

    public static CrossDenoising Read(RecordReader reader, int count)
    {
        var model = new CrossDenoising(reader.ReadList(reader.ReadArray<float>), reader.ReadArray<float>());
        bool fits =
            model.Weights.Length == count
            && model.Noises.Length == count
            && model.Weights.All(weights => weights.Length == 0 || weights.Length == count);
        reader.Check(fits && model.Noises.All(noise => noise >= 0), "its corrections do not fit its channels");
        return model;
    }

    /// <summary>Minimises Stein's estimate of each channel's error. A channel's own detail follows its noise, and the others' do not.</summary>
    /// <param name="noisy">Each channel, with the stretches joined.</param>
    /// <param name="denoised">The same, denoised and imputed.</param>
    /// <param name="details">Their details.</param>
    /// <param name="noises">Each channel's noise level; 0 if it was not denoised.</param>
    /// <param name="responses">How far each channel's detail follows a change in its own sample.</param>
    /// <param name="workers">The threads.</param>
    public static CrossDenoising Fit(
        float[][] noisy,
        float[][] denoised,
        float[][] details,
        float[] noises,
        double[] responses,
        Workers workers
    )
    {
        int count = noisy.Length;
        float[] units = Array.ConvertAll(details, detail =>
            (float)(Vectors.Norm(detail) / Math.Sqrt(detail.Length)) is float size && float.IsNormal(size) ? size : 1
        );
        float[][] scaled =
        [
            .. details.Select((detail, channel) => Array.ConvertAll(detail, value => value / units[channel])),
        ];
        Range[] runs =
        [
            .. Enumerable
                .Range(0, noisy[0].Length / RunLength)
                .Select(run => (run * RunLength)..((run + 1) * RunLength)),
        ];
        Range[][] halves =
        [
            [.. runs.Where((_, run) => run % 2 == 0)],
            [.. runs.Where((_, run) => run % 2 == 1)],
        ];
        double[][] grams = Array.ConvertAll(halves, half => Gram(scaled, half));

        float[] FitChannel(int channel)
        {
            // The covariance of each detail with the error that is left, over one run.
            float[] removed =
            [
                .. noisy[channel]
                    .Zip(denoised[channel], (sample, estimate) =>
                        float.IsNaN(sample - estimate) ? 0 : sample - estimate
                    ),
            ];
            double ownNoise = (double)noises[channel] * noises[channel] * responses[channel] / units[channel];
            double[] Covariances(Range run)
            {
                double[] products = Array.ConvertAll(scaled, detail =>
                    (double)Vectors.Dot<float>(detail.AsSpan(run), removed.AsSpan(run))
                );
                products[channel] -= ownNoise * (RunLength - noisy[channel].AsSpan(run).Count(float.NaN));
                return products;
            }

            double[][][] covariances = Array.ConvertAll(halves, half => Array.ConvertAll(half, Covariances));
            double[][] ofHalves = [.. covariances.Select((half, index) => Solve(grams[index], half))];
            double[] gains =
            [
                .. Enumerable
                    .Range(0, 2)
                    .SelectMany(half =>
                        halves[half]
                            .Select(
                                (run, index) =>
                                    2 * Vectors.Dot<double>(ofHalves[1 - half], covariances[half][index])
                                    - Energy(scaled, ofHalves[1 - half], run)
                            )
                    ),
            ];
            bool helps = gains.Average() * Math.Sqrt(gains.Length) > LeastErrors * gains.StandardDeviation();
            return helps
                ?
                [
                    .. Solve(
                            [.. grams[0].Zip(grams[1], (even, odd) => even + odd)],
                            [.. covariances[0], .. covariances[1]]
                        )
                        .Select((weight, other) => (float)(weight / units[other])),
                ]
                : [];
        }

        return new(
            workers.Map(count, channel =>
                count > 1 && runs.Length > 2 && noises[channel] > 0 ? FitChannel(channel) : []
            ),
            noises
        );
    }

    public static float[] Detail(float[] denoised) =>
        Array.ConvertAll(Baseline.Without(denoised, DetailWindow), value => float.IsFinite(value) ? value : 0);

    public void Write(RecordWriter writer) =>
        writer.WriteList(Weights, weights => writer.WriteArray<float>(weights)).WriteArray<float>(Noises);

    /// <summary>An imputed value has no noise of its own, and is left as it is.</summary>
    public void Apply(float[][] noisy, float[][] denoised)
    {
        float[][] details = Weights.Any(weights => weights.Length > 0) ? Array.ConvertAll(denoised, Detail) : [];
        float[] correction = new float[denoised[0].Length];
        for (int channel = 0; channel < denoised.Length; channel++)
        {
            Array.Clear(correction);
            for (int other = 0; other < Weights[channel].Length; other++)
                Vectors.AddScaled<float>(details[other], Weights[channel][other], correction);
            for (int time = 0; Weights[channel].Length > 0 && time < correction.Length; time++)
                denoised[channel][time] += float.IsNaN(noisy[channel][time])
                    ? 0
                    : Math.Clamp(correction[time], -Noises[channel], Noises[channel]);
        }
    }

    private static double[] Gram(float[][] details, Range[] runs)
    {
        int count = details.Length;
        double[] gram = new double[count * count];
        for (int i = 0; i < count; i++)
        {
            for (int j = 0; j <= i; j++)
                gram[j * count + i] = gram[i * count + j] = runs.Sum(run =>
                    (double)Vectors.Dot<float>(details[i].AsSpan(run), details[j].AsSpan(run))
                );
            gram[i * count + i] += RidgeFraction * RunLength * runs.Length;
        }

        return gram;
    }

    private static double[] Solve(double[] gram, double[][] covariances)
    {
        double[] weights =
        [
            .. Enumerable.Range(0, covariances[0].Length).Select(channel => covariances.Sum(run => run[channel])),
        ];
        CholeskySolver.Solve([.. gram], weights.Length, weights, Workers.Single);
        return weights;
    }

    private static double Energy(float[][] details, double[] weights, Range run)
    {
        double[] correction = new double[RunLength];
        for (int channel = 0; channel < details.Length; channel++)
            Vectors.AddScaled(details[channel].AsSpan(run), weights[channel], correction);
        return Vectors.Dot<double>(correction, correction);
    }
}
