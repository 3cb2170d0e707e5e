namespace Microsoft.ML.Gscad.Series;

/// <summary>Predicts a channel's next sample from its last ones.</summary>
/// <param name="Weights">For those samples, oldest first.</param>
/// <param name="Bias">Added to their sum.</param>
internal sealed record Autoregression(float[] Weights, float Bias)
{
    private const int MostRows = 8192;

    /// <summary>A sample that is this many standard deviations from its prediction is not learned from.</summary>
    private const double OutlierDistance = 4.5;

    private const double RidgeFraction = 1e-6;

    /// <summary>Fits twice: the second time, outliers are left out, and their neighbours see predictions in their place.</summary>
    /// <param name="stretches">At a scale of about 1. NaN is a missing value.</param>
    /// <param name="longest">The most samples that it may read. Their number is chosen by BIC.</param>
    public static Autoregression Fit(float[][] stretches, int longest)
    {
        Autoregression first = FitOnce(stretches, longest);
        float[][] errors = Array.ConvertAll(stretches, first.Errors);
        double[] finite =
        [
            .. errors.SelectMany(stretch => stretch).Where(float.IsFinite).Select(error => (double)error),
        ];
        double limit = OutlierDistance * MedianNoise.Level(finite);
        if (!(limit > 0) || !finite.Any(error => Math.Abs(error) > limit))
            return first;

        return FitOnce(
            [
                .. stretches.Select(
                    (samples, index) =>
                        samples
                            .Select((sample, time) => Math.Abs(errors[index][time]) > limit ? float.NaN : sample)
                            .ToArray()
                ),
            ],
            longest
        );
    }

    /// <param name="history">At least as many samples as it reads, oldest first.</param>
    [MethodImpl(Simd.Inline)]
    public float Predict(ReadOnlySpan<float> history) => Bias + Vectors.Dot(Weights, history[^Weights.Length..]);

    /// <summary>NaN where the sample or the one before is missing, and for the first samples.</summary>
    public float[] Errors(float[] samples)
    {
        float[] bridged = MissingSamples.Bridged(samples);
        return
        [
            .. samples.Select(
                (sample, time) =>
                    time < Math.Max(Weights.Length, 1) || float.IsNaN(samples[time - 1])
                        ? float.NaN
                        : sample - Predict(bridged.AsSpan(0, time))
            ),
        ];
    }

    private static Autoregression FitOnce(float[][] stretches, int longest)
    {
        RowMatrix rows = Regressors(stretches, longest);
        int width = rows.Columns;
        if (rows.Rows < 2 * width)
            return longest > 1 ? FitOnce(stretches, longest / 2) : new([], 0);

        double[] products = rows.ColumnProducts(Workers.Single);
        SmallSystem Factored(int order)
        {
            var system = new SmallSystem(order);
            for (int i = 0; i < order; i++)
            {
                products.AsSpan(i * width, i + 1).CopyTo(system.LowerRow(i));
                system.LowerRow(i)[i] += RidgeFraction * (products[i * width + i] + RidgeFraction * rows.Rows);
                system.Side[i] = products[i * width + width - 1];
            }

            system.SolveForward();
            return system;
        }

        // After the forward solve, each term of the side is what its regressor adds to those before it.
        double[] gains = Factored(width - 1).Side.ToArray();
        double Bic(int order) =>
            rows.Rows
                * Math.Log(
                    Math.Max(products[^1] - gains.Take(order).Sum(gain => gain * gain), RidgeFraction * products[^1])
                )
            + order * Math.Log(rows.Rows);
        SmallSystem chosen = Factored(Enumerable.Range(2, width - 2).MinBy(Bic));
        chosen.SolveBackward();
        return FromChanges(chosen.Side);
    }

    /// <summary>
    /// A constant, the last sample, the changes before it, and then the change to predict. Changes are far less alike than samples,
    /// which keeps the sums accurate in float.
    /// </summary>
    private static RowMatrix Regressors(float[][] stretches, int longest)
    {
        float[][] bridged = Array.ConvertAll(stretches, MissingSamples.Bridged);
        (int Stretch, int Time)[] places =
        [
            .. WindowPositions
                .InOrder(
                    Array.ConvertAll(stretches, samples => Math.Max(samples.Length - longest, 0)),
                    MostRows,
                    seed: 0
                )
                .Select(window => (window.Stretch, Time: window.Start + longest))
                .Where(at => !float.IsNaN(stretches[at.Stretch][at.Time] + stretches[at.Stretch][at.Time - 1])),
        ];
        var rows = new RowMatrix(places.Length, longest + 2);
        foreach ((int index, (int stretch, int time)) in places.Index())
        {
            Span<float> row = rows.Row(index);
            float[] samples = bridged[stretch];
            (row[0], row[1], row[^1]) = (1, samples[time - 1], samples[time] - samples[time - 1]);
            for (int lag = 1; lag < longest; lag++)
                row[1 + lag] = samples[time - lag] - samples[time - lag - 1];
        }

        return rows;
    }

    private static Autoregression FromChanges(ReadOnlySpan<double> solution)
    {
        double[] weights = new double[solution.Length - 1];
        weights[^1] = 1 + solution[1];
        for (int lag = 1; lag < weights.Length; lag++)
        {
            weights[^lag] += solution[1 + lag];
            weights[^(lag + 1)] -= solution[1 + lag];
        }

        return new(Array.ConvertAll(weights, weight => (float)weight), (float)solution[0]);
    }
}
