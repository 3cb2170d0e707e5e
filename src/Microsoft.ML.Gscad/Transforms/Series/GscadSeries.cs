using Microsoft.ML.Gscad.Series;

namespace Microsoft.ML.Gscad;

/// <summary>Denoising and motifs of one evenly sampled series, with no pipeline.</summary>
public static class GscadSeries
{
    /// <summary>Learns from the series' own windows, removes its noise and imputes its missing values. The input is never changed.</summary>
    /// <remarks>Each output uses later samples as well as earlier ones, so it must not be used to train or evaluate a forecaster.</remarks>
    /// <param name="series">The samples. NaN and infinities are missing values.</param>
    /// <param name="options">Null picks the window length and finds the noise.</param>
    /// <exception cref="InvalidOperationException">Every sample is missing, or the series is too short to learn from.</exception>
    public static DenoisedSeries Denoise(ReadOnlySpan<float> series, SeriesDenoisingOptions? options = null)
    {
        options = (options ?? new()).Own<SeriesDenoisingOptions>(contextSeed: null);
        SeriesSample sample = WindowLearning.NewSample(options);
        sample.Add(series);
        float[][] stretches = sample.Stretches();
        if (stretches.Length == 0)
            return Unchanged(series);

        (SeriesModel model, SeriesNoise noise) = SeriesDenoisingRecipe.Learn(stretches, options, "The series");
        float[] denoised = new float[series.Length];
        new WindowAverager(model.NewDenoiser, options.Workers).Denoise(series, denoised);
        return new DenoisedSeries(denoised, model.Windows.Dictionary, model.Windows.Summary, noise.Report);
    }

    /// <summary>Finds the shapes that recur in the series, their length and their number, and each place where they occur.</summary>
    /// <example>
    /// <code>
    /// FoundMotifs found = GscadSeries.FindMotifs([.. data.GetColumn&lt;float&gt;("Value")]);
    /// Console.WriteLine($"{found.Model.Report} They occur {found.Occurrences.Count} times.");
    /// </code>
    /// </example>
    /// <param name="series">The samples. NaN and infinities are missing values.</param>
    /// <param name="options">Null finds the length and the number. It may name no column.</param>
    /// <exception cref="InvalidOperationException">The series is shorter than a motif.</exception>
    public static FoundMotifs FindMotifs(ReadOnlySpan<float> series, MotifOptions? options = null)
    {
        options = (options ?? new()).Own<MotifOptions>(contextSeed: null);
        if (options.KeyColumnName is not null || options.AngleColumnNames is not [])
            throw new ArgumentException(
                "A plain series has no key column and no angle column. Use Transforms.GscadMotifs for those.",
                nameof(options)
            );

        (float[] samples, float[] row) = (series.ToArray(), new float[1]);
        IEnumerable<SeriesRow> Rows()
        {
            foreach (float sample in samples)
            {
                row[0] = sample;
                yield return new(Key: 0, row);
            }
        }

        float[][][] stretches =
            samples.Length > 0
                ? ChannelSample.Draw(Rows(), channelCount: 1, options.Seed ?? 0, MotifRecipe.StretchFor(options))
                :
                [
                    [
                        [],
                    ],
                ];
        MotifModel model = MotifRecipe.Learn(stretches, AngleColumns.Measure([false], stretches), options);
        return new(
            new GscadMotifModel(model),
            new MotifLabels(model, hasKeys: false, options.Workers).Occurrences(Rows())
        );
    }

    private static DenoisedSeries Unchanged(ReadOnlySpan<float> flat)
    {
        float[] values = flat.ToArray();
        MissingSamples.Mark(values);
        MissingSamples.Bridge(values);
        if (values.Contains(float.NaN))
            throw new InvalidOperationException(
                $"The series has nothing to learn from: all {values.Length} of its samples are NaN or infinite."
            );
        return new DenoisedSeries(
            values,
            dictionary: null,
            summary: null,
            "Nothing is removed, because the series is empty or constant."
        );
    }
}
