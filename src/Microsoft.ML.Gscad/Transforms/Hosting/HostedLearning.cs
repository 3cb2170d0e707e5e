using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Connects learning to an <see cref="MLContext"/>: its seed, its log and its cancellation.</summary>
internal static class HostedLearning
{
    private const double UncertainRemovedFraction = 0.9;

    /// <summary>The context's own seed: a host's random numbers depend on what was created before it.</summary>
    public static int? SeedOf(IHostEnvironment environment) => (environment as IHostEnvironmentInternal)?.Seed;

    public static LearnedModel Run(
        IHost host,
        IProgress<GscadIteration>? progress,
        Func<IProgress<GscadIteration>, LearnedModel> learn
    )
    {
        using IChannel channel = host.Start("Learning");
        var logged = new InlineProgress<GscadIteration>(iteration =>
        {
            host.CheckAlive();
            channel.Info(
                Require.Text(
                    $"Iteration {iteration.Number}: {iteration.AtomCount} atoms, objective {iteration.Objective:G6}."
                )
            );
            progress?.Report(iteration);
        });
        LearnedModel model = learn(logged);
        channel.Info($"{model.Summary}.");
        LogScaling(channel, model.Summary!.Scaling);
        channel.Log([.. FitWarning.OfSkipped(model.Summary.Rows), .. WarningsOf(model)]);
        return model;
    }

    /// <summary>Uncertain noise concerns only the denoised output, and so is logged as information.</summary>
    public static void Log(this IChannel channel, IEnumerable<FitWarning> warnings)
    {
        foreach (FitWarning warning in warnings)
        {
            if (warning.Kind == WarningKind.UncertainNoise)
                channel.Info($"{warning}");
            else
                channel.Warning($"{warning}");
        }
    }

    public static void LogScaling(IChannel channel, GscadScaling scaling)
    {
        string divisor = scaling == GscadScaling.Noise ? "noise level" : "standard deviation";
        if (scaling != GscadScaling.None)
            channel.Info($"Each column was divided by its own {divisor}. Set Scaling to None to keep their units.");
    }

    public static IEnumerable<FitWarning> WarningsOf(LearnedModel model)
    {
        GscadTrainingSummary summary = model.Summary!;
        if (summary.Structure == GscadStructure.LittleSparse)
            yield return new(
                WarningKind.Atoms,
                "The data has little sparse structure, so its codes say little more than PCA's would.",
                "Use the Denoised output, not the Reconstruction."
            );
        if (summary.Structure == GscadStructure.TooFewRows)
            yield return new(
                WarningKind.Rows,
                $"With {summary.TrainingRowCount} rows, there are too few rows to tell atoms from chance.",
                "Give more rows if you can."
            );
        if (model.Denoiser?.Prior.RemovedFraction is double removed and < UncertainRemovedFraction)
            yield return FitWarning.OfNoise(
                Require.Text(
                    $"The noise is hard to tell from the data's own detail, so Denoised removes only {removed:P0} of it."
                )
            );
        if (model.Imputer?.Groups?.Example() is (int first, int second))
            yield return new(
                WarningKind.ColumnsApart,
                $"Some columns are never or hardly ever measured in the same row, such as those at {first} and {second}, counted from 0.",
                "None is imputed from another, so a missing value may only get its column's mean."
            );
        if (summary.WantsMoreAtoms)
            yield return new(
                WarningKind.Atoms,
                $"The data wants more atoms than the {model.Dictionary.AtomCount} allowed.",
                "Raise MaximumAtomCount or InitialAtomCount."
            );
        if (summary.StopReason == GscadStopReason.IterationLimit)
            yield return new(
                WarningKind.Atoms,
                $"Stopped at the limit of {summary.Iterations.Count} iterations.",
                "Raise MaximumNumberOfIterations to go on."
            );
    }
}
