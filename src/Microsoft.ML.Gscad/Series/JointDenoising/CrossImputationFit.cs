namespace Microsoft.ML.Gscad.Series;

/// <summary>Hides some of each channel's values, and measures how much the other channels help to bring them back.</summary>
internal static class CrossImputationFit
{
    /// <summary>Channels are related by their changes over this many samples. Levels that merely drift alike would mislead.</summary>
    private const int ChangeLag = 16;

    /// <summary>Larger changes, in the channel's own scale, are spikes.</summary>
    private const float LargestChange = 8;

    private const int MostRunsOfAKind = 24;

    /// <summary>The others' help must be this many standard errors from none.</summary>
    private const double LeastErrors = 2;

    private static readonly int[] AnchorWidths = [1, 4, 16, CrossImputation.WidestAnchor];

    /// <param name="stretches">The sample.</param>
    /// <param name="impute">From a channel's number and samples to their estimates from time alone.</param>
    /// <param name="workers">The threads.</param>
    public static CrossImputation Fit(float[][][] stretches, Func<int, float[], float[]> impute, Workers workers)
    {
        int count = stretches[0].Length;
        ChannelScale[] scales = ChannelScale.Of(stretches);
        var model = new CrossImputation(
            scales,
            ChannelRelations.Fit(Changes(stretches, scales), workers),
            AnchorWidths: [],
            Weights: []
        );
        (float[][] Means, float[][] Variances)[] predicted = Array.ConvertAll(stretches, model.Predict);
        int totalLength = stretches.Sum(stretch => stretch[0].Length);

        (int Width, float[] Weights)[] fits = workers.Map(count, channel =>
        {
            HiddenRun[] runs =
                count == 1
                    ? []
                    :
                    [
                        .. stretches.SelectMany(
                            (stretch, index) =>
                                Hide(stretch[channel], predicted[index].Means[channel], totalLength, samples =>
                                    impute(channel, samples)
                                )
                        ),
                    ];
            int best = AnchorWidths.MaxBy(width => Weigh(runs, width).Gain);
            return (best, Weigh(runs, best).Weights);
        });
        return model with
        {
            AnchorWidths = Array.ConvertAll(fits, fit => fit.Width),
            Weights = Array.ConvertAll(fits, fit => fit.Weights),
        };
    }

    private static RowMatrix Changes(float[][][] stretches, ChannelScale[] scales)
    {
        List<float> changes = [];
        foreach (float[][] stretch in stretches)
        {
            int lag = Math.Clamp(stretch[0].Length / 4, 1, ChangeLag);
            for (int time = lag; time < stretch[0].Length; time++)
            {
                for (int channel = 0; channel < scales.Length; channel++)
                {
                    float change = (stretch[channel][time] - stretch[channel][time - lag]) / scales[channel].Spread;
                    changes.Add(Math.Abs(change) < LargestChange ? change : float.NaN);
                }
            }
        }

        return RowMatrix.Of([.. changes], scales.Length);
    }

    /// <summary>Runs of each length take turns, with as many samples between them as the longest has.</summary>
    private static IEnumerable<HiddenRun> Hide(
        float[] samples,
        float[] predicted,
        int totalLength,
        Func<float[], float[]> impute
    )
    {
        int[] lengths = Array.ConvertAll(CrossImputation.RunLengths, length =>
            Math.Min(length, Math.Max(samples.Length / 12, 1))
        );
        int cycle = lengths.Sum() + 3 * lengths[^1];
        int spacing = Math.Max(cycle, totalLength / MostRunsOfAKind);
        List<(int First, int End, int Kind)> runs = [];
        for (int start = lengths[^1]; start + cycle <= samples.Length + lengths[^1]; start += spacing)
        {
            // The short runs are many, since each says little.
            int time = start;
            foreach (int kind in (int[])[0, 0, 1, 0, 0, 2])
            {
                runs.Add((time, time + lengths[kind], kind));
                time += lengths[kind] + lengths[^1] / 3 + 1;
            }
        }

        runs.RemoveAll(run => run.End > samples.Length);
        float[] hidden = [.. samples];
        runs.ForEach(run => hidden.AsSpan(run.First..run.End).Fill(float.NaN));
        float[] estimates = runs.Count > 0 ? impute(hidden) : [];
        return runs.Select(run => new HiddenRun(
            run.Kind,
            samples[run.First..run.End],
            estimates[run.First..run.End],
            width => CrossImputation.Anchored(hidden, predicted, (run.First, run.End), width)
        ));
    }

    /// <summary>The least-squares weight of each kind of run, and the sum of the fractions of their errors that it removes.</summary>
    private static (float[] Weights, double Gain) Weigh(HiddenRun[] runs, int width)
    {
        float[] weights = new float[CrossImputation.RunLengths.Length];
        double gain = 0;
        foreach (IGrouping<int, HiddenRun> kind in runs.GroupBy(run => run.Kind))
        {
            (double Product, double Moves, double Errors)[] sums = [.. kind.Select(run => run.Sums(width))];
            (double product, double moves) = (sums.Sum(run => run.Product), sums.Sum(run => run.Moves));
            double weight = product / moves;
            double error = Math.Sqrt(sums.Sum(run => Math.Pow(run.Product - weight * run.Moves, 2))) / moves;
            if (!(weight > LeastErrors * error) || sums.Length < 2)
                continue;

            weights[kind.Key] = (float)Math.Min(weight, 1);
            gain += weight * product / sums.Sum(run => run.Errors);
        }

        return (weights, gain);
    }

    private sealed record HiddenRun(int Kind, float[] Truth, float[] FromTime, Func<int, float[]> FromOthers)
    {
        /// <summary>Of the errors of the estimate from time, and of the moves toward that from the others.</summary>
        public (double Product, double Moves, double Errors) Sums(int width)
        {
            (double Error, double Move)[] pairs =
            [
                .. FromOthers(width)
                    .Select((other, i) => (Error: (double)Truth[i] - FromTime[i], Move: (double)other - FromTime[i]))
                    .Where(pair => double.IsFinite(pair.Error + pair.Move)),
            ];
            return (
                pairs.Sum(pair => pair.Error * pair.Move),
                pairs.Sum(pair => pair.Move * pair.Move),
                pairs.Sum(pair => pair.Error * pair.Error)
            );
        }
    }
}
