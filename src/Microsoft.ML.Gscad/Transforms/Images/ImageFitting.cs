using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>What the estimators that learn from images share.</summary>
internal static class ImageFitting
{
    /// <summary>A checked copy that the caller cannot change afterwards, with the context's seed unless it has its own.</summary>
    public static TOptions Own<TOptions>(TOptions options, IHostEnvironment environment)
        where TOptions : ImageLearningOptions
    {
        ArgumentNullException.ThrowIfNull(options);
        TOptions copy = options.Copy<TOptions>();
        copy.Seed ??= HostedLearning.SeedOf(environment);
        copy.Validate();
        return copy;
    }

    public static LearnedModel Learn(
        IHost host,
        float[] patches,
        int length,
        GscadLearningOptions options,
        RuleFactory rule
    ) => HostedLearning.Run(host, options.Progress, progress =>
        {
            options.Progress = progress;
            return DictionaryLearner.Learn(patches, length, options, rule);
        });
}
