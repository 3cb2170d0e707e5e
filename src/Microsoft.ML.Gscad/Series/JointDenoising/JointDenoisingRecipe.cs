using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Learns a denoiser for each channel, and then what the other channels add to it.</summary>
internal static class JointDenoisingRecipe
{
    /// <summary>How far a denoiser follows its input is measured by nudging each sample by this fraction of the noise.</summary>
    private const float NudgeSize = 0.25f;

    /// <summary>With more channels than this, each one's atoms get the short schedule.</summary>
    private const int MostThoroughChannels = 8;

    private static readonly PatchSchedule Short = new(
        FirstRows: 2048,
        WarmUpIterations: 3,
        new PruningPace(LargestCut: 0.5, MarginalFraction: 1 / 25.0),
        FinalIterations: 5,
        IterationsOnAllRows: 3
    )
    {
        RestsAfterCuts = false,
        Momentum = 0.8f,
    };

    /// <param name="sample">Stretches of the columns. There is at least one.</param>
    /// <param name="angles">How they become channels.</param>
    /// <param name="names">The columns' names.</param>
    /// <param name="options">Validated.</param>
    public static (JointDenoisingModel Model, FitWarning[] Warnings) Learn(
        float[][][] sample,
        AngleColumns angles,
        string[] names,
        ChannelDenoisingOptions options
    )
    {
        float[][][] stretches = Array.ConvertAll(sample, angles.ToChannels);
        int learned = 0;
        (SeriesModel? Model, FitWarning? Warning)[] channels = options.Workers.Map(angles.ChannelCount, channel =>
        {
            int column = angles.ColumnOfChannel[channel];
            double unit = angles.Turns[column] > 0 ? Math.Tau / angles.Turns[column] / Math.Sqrt(2) : 1;
            SeriesDenoisingOptions own = options.ForOneChannel(
                unit,
                threads: angles.ChannelCount > 1 ? 1 : options.NumberOfThreads
            );
            (SeriesModel?, FitWarning?) result = LearnChannel(
                stretches.Select(stretch => stretch[channel]),
                own,
                names[column],
                angles.ChannelCount > MostThoroughChannels ? Short : PatchSchedule.Thorough
            );
            options.Progress?.Report((double)Interlocked.Increment(ref learned) / angles.ChannelCount);
            return result;
        });

        SeriesModel?[] models = Array.ConvertAll(channels, channel => channel.Model);
        if (Array.TrueForAll(models, model => model is null))
            throw new InvalidOperationException(channels[^1].Warning!.Finding);

        CrossImputation imputation = CrossImputationFit.Fit(
            stretches,
            (channel, samples) => JointDenoisingModel.FromTime(models[channel], samples),
            options.Workers
        );
        var model = new JointDenoisingModel(
            angles,
            models,
            imputation,
            FitCorrections(stretches, models, imputation, options)
        );
        return (model, [.. channels.Select(channel => channel.Warning).OfType<FitWarning>().Distinct()]);
    }

    private static (SeriesModel?, FitWarning?) LearnChannel(
        IEnumerable<float[]> stretches,
        SeriesDenoisingOptions options,
        string name,
        PatchSchedule schedule
    )
    {
        const string Advice = "It is left as it is.";
        SeriesSample sample = WindowLearning.NewSample(options);
        foreach (float[] stretch in stretches)
            sample.Add(stretch);
        if (sample.Stretches() is not [_, ..] usable)
            return (
                null,
                new(
                    WarningKind.Rows,
                    $"Column '{name}' has nothing to learn from: its samples are flat or all NaN.",
                    Advice
                )
            );

        try
        {
            (SeriesModel model, SeriesNoise noise) = WindowLearning.Learn(
                usable,
                options,
                $"Column '{name}'",
                schedule
            );
            return (model, noise.IsUncertain ? FitWarning.OfNoise($"Column '{name}': {noise.Finding}") : null);
        }
        catch (InvalidOperationException tooLittle)
        {
            return (null, new(WarningKind.Rows, tooLittle.Message, Advice));
        }
    }

    private static CrossDenoising FitCorrections(
        float[][][] stretches,
        SeriesModel?[] models,
        CrossImputation imputation,
        ChannelDenoisingOptions options
    )
    {
        // The noise of counts is not even, and that of repeated readings is not white.
        float[] noises = Array.ConvertAll(models, model =>
            model is { Period: 1, Transform.Counts: null } && models.Length > 1
                ? (float)model.Windows.Summary!.NoiseStandardDeviation
                : 0
        );
        (float[][] Estimates, double Response)[] channels = options.Workers.Map(models.Length, channel =>
            Denoise(
                [.. stretches.Select(stretch => stretch[channel])],
                models[channel],
                noises[channel],
                new SeededRandom(channel + (options.Seed ?? 0))
            )
        );
        foreach ((int index, float[][] stretch) in stretches.Index())
            imputation.Apply(stretch, Array.ConvertAll(channels, channel => channel.Estimates[index]));

        float[][] Joined(Func<int, IEnumerable<float[]>> partsOf) =>
            [
                .. Enumerable
                    .Range(0, models.Length)
                    .Select(channel => partsOf(channel).SelectMany(part => part).ToArray()),
            ];
        return CrossDenoising.Fit(
            Joined(channel => stretches.Select(stretch => stretch[channel])),
            Joined(channel => channels[channel].Estimates),
            Joined(channel => channels[channel].Estimates.Select(CrossDenoising.Detail)),
            noises,
            Array.ConvertAll(channels, channel => channel.Response),
            options.Workers
        );
    }

    /// <summary>Also measures how far the detail of an estimate follows a change in its own sample (Ramani et al. 2008).</summary>
    private static (float[][] Estimates, double Response) Denoise(
        float[][] stretches,
        SeriesModel? model,
        float noise,
        SeededRandom random
    )
    {
        const int EnoughNudges = 2048;
        float[][] estimates = Array.ConvertAll(stretches, samples => JointDenoisingModel.FromTime(model, samples));
        (double sum, int count) = (0, 0);
        for (int index = 0; index < stretches.Length && noise > 0 && count < EnoughNudges; index++)
        {
            float[] nudges = Array.ConvertAll(stretches[index], _ => NudgeSize * noise * (2 * random.Next(2) - 1));
            float[] nudged = JointDenoisingModel.FromTime(
                model,
                [.. stretches[index].Zip(nudges, (sample, nudge) => sample + nudge)]
            );
            float[] changes = CrossDenoising.Detail([
                .. nudged.Zip(estimates[index], (after, before) => after - before),
            ]);
            for (int time = 0; time < changes.Length; time++)
                (sum, count) = float.IsNaN(stretches[index][time])
                    ? (sum, count)
                    : (sum + changes[time] / nudges[time], count + 1);
        }

        return (estimates, sum / Math.Max(count, 1));
    }
}
