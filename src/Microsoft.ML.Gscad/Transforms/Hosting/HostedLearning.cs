using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Connects learning to an <see cref="MLContext"/>: its seed, its log and its cancellation.</summary>
internal static class HostedLearning
{
    /// <summary>The context's own seed: a host's random numbers depend on what was created before it.</summary>
    public static int? SeedOf(IHostEnvironment environment) => (environment as IHostEnvironmentInternal)?.Seed;

    public static LearnedModel Run(
        IHost host,
        IProgress<GscadIteration>? progress,
        Func<IProgress<GscadIteration>, LearnedModel> learn
    )
    {
        using IChannel channel = host.Start("Learning");
        var logged = new InlineProgress<GscadIteration>(round =>
        {
            host.CheckAlive();
            channel.Info(
                Require.Text($"Iteration {round.Number}: {round.AtomCount} atoms, objective {round.Objective:G6}.")
            );
            progress?.Report(round);
        });
        LearnedModel model = learn(logged);
        LogOutcome(channel, model);
        return model;
    }

    private static void LogOutcome(IChannel channel, LearnedModel model)
    {
        GscadTrainingSummary summary = model.Summary!;
        channel.Info($"{summary}.");
        if (summary.SkippedRowCount > 0)
            channel.Warning(
                $"Skipped {summary.SkippedRowCount} of {summary.RowCount} rows, which hold an infinity or only NaN."
            );
        if (summary.WantsMoreAtoms)
            channel.Warning(
                $"The data wants more atoms than the {model.Dictionary.AtomCount} allowed. Raise MaximumAtomCount or InitialAtomCount."
            );
        if (summary.StopReason == GscadStopReason.IterationLimit)
            channel.Warning(
                $"Stopped at the limit of {summary.Iterations.Count} iterations. Raise MaximumNumberOfIterations to go on."
            );
    }
}
