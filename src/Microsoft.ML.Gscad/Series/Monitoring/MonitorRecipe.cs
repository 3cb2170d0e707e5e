namespace Microsoft.ML.Gscad.Series;

/// <summary>Learns what is normal from series that may hold a few faults.</summary>
internal static class MonitorRecipe
{
    private const int UsualWindowLength = 48;
    private const int SamplesPerWeight = 16;

    /// <summary>The threshold at which Gaussian residuals of one channel raise an alarm about once in 100,000 samples.</summary>
    private const double OneChannelThreshold = 11.5;

    /// <summary>A row with a residual of this many standard deviations is left out of the next fit of the relations.</summary>
    private const double OutlierDistance = 4;
    private const int RobustFits = 3;

    /// <param name="sample">Stretches of the columns. There is at least one.</param>
    /// <param name="angles">How they become channels.</param>
    /// <param name="options">Validated.</param>
    public static MonitorModel Learn(float[][][] sample, AngleColumns angles, SeriesAnomalyOptions options)
    {
        float[][][] stretches = Array.ConvertAll(sample, angles.ToChannels);
        ChannelScale[] scales = ChannelScale.Of(stretches);
        float[][][] scaled =
        [
            .. scales.Select(
                (scale, channel) =>
                    Array.ConvertAll(stretches, stretch => Array.ConvertAll(stretch[channel], scale.Apply))
            ),
        ];
        int sampleCount = stretches.Sum(stretch => stretch[0].Length);
        int usualLength = Math.Min(sampleCount / SamplesPerWeight, sampleCount / stretches.Length / 4);
        int longest = options.WindowLength ?? Math.Clamp(usualLength, 1, UsualWindowLength);

        Autoregression[] dynamics = options.Workers.Map(scales.Length, channel =>
            Autoregression.Fit(scaled[channel], longest)
        );
        (ChannelRelations changes, RowMatrix changeResiduals) = Relate(
            [.. dynamics.Select((model, channel) => scaled[channel].SelectMany(model.Errors).ToArray())],
            options.Workers
        );
        (ChannelRelations levels, RowMatrix levelResiduals) = Relate(
            [.. scaled.Select(channel => channel.SelectMany(samples => samples).ToArray())],
            options.Workers
        );

        float threshold = (float)(OneChannelThreshold + Math.Log(scales.Length));
        ChannelNorms[] channels =
        [
            .. scales.Select(
                (scale, channel) =>
                    new ChannelNorms(
                        scale,
                        dynamics[channel],
                        LongestNormalRun(scaled[channel], sampleCount),
                        [
                            TestOf(changeResiduals.Row(channel), threshold),
                            TestOf(levelResiduals.Row(channel), threshold),
                        ]
                    )
            ),
        ];
        MonitorModel model = MonitorThresholds.AboveUsualAlarms(new(angles, channels, changes, levels), sample);
        return options.Contamination is double fraction
            ? MonitorThresholds.FlaggingFraction(model, sample, fraction)
            : model;
    }

    /// <summary>Twice the longest run of one value, once those that may be faults are set aside. A channel that hardly changes is never stuck.</summary>
    private static int LongestNormalRun(float[][] stretches, int sampleCount)
    {
        const int SpareSamples = 2;
        const int FewestRuns = 32;
        int[] lengths = [.. stretches.SelectMany(HeldReadings.Runs).Select(run => run.Length).OrderDescending()];
        int usual =
            lengths.Length < FewestRuns
                ? int.MaxValue
                : lengths[Math.Min(MonitorThresholds.FaultsAllowed(sampleCount), lengths.Length / FewestRuns)];
        return (int)Math.Min(2L * usual + SpareSamples, int.MaxValue);
    }

    /// <summary>Also returns the ordinary residuals, with a row for each channel.</summary>
    private static (ChannelRelations Relations, RowMatrix Residuals) Relate(float[][] channels, Workers workers)
    {
        RowMatrix all = RowMatrix.Of([.. channels.SelectMany(samples => samples)], channels[0].Length).Transposed();
        RowMatrix kept = all;
        for (int fit = 1; ; fit++)
        {
            var relations = ChannelRelations.Fit(kept, workers);
            RowMatrix residuals = Residuals(all, relations);
            int[] ordinary =
            [
                .. Enumerable.Range(0, all.Rows).Where(row => Vectors.Peak(residuals.Row(row)) < OutlierDistance),
            ];
            if (fit == RobustFits || 2 * ordinary.Length < all.Rows)
                return (relations, residuals.Select(ordinary).Transposed());
            kept = all.Select(ordinary);
        }
    }

    /// <summary>In standard deviations, and 0 for a missing value.</summary>
    private static RowMatrix Residuals(RowMatrix rows, ChannelRelations relations)
    {
        var predictor = new ChannelPredictor(relations);
        var residuals = new RowMatrix(rows.Rows, rows.Columns);
        for (int row = 0; row < rows.Rows; row++)
        {
            predictor.Load(rows.Row(row));
            for (int channel = 0; channel < rows.Columns; channel++)
            {
                (double mean, double variance) = predictor.Predict(channel);
                float residual = (float)((rows.Row(row)[channel] - mean) / Math.Sqrt(variance));
                residuals.Row(row)[channel] = float.IsFinite(residual) ? residual : 0;
            }
        }

        return residuals;
    }

    private static ResidualTest TestOf(ReadOnlySpan<float> residuals, float threshold) =>
        ResidualTest.For(
            Vectors.Energy(residuals) is float energy and > 0
                ? Vectors.Dot(residuals[1..], residuals[..^1]) / energy
                : 0,
            threshold
        );
}
