namespace Microsoft.ML.Gscad;

/// <summary>What every job that learns from series can be told.</summary>
public abstract class SeriesLearningOptions
{
    private protected SeriesLearningOptions() { }

    /// <summary>Null takes the <c>MLContext</c>'s seed, or 0 where there is none.</summary>
    public int? Seed { get; set; }

    /// <summary>Null uses every core. The result does not depend on it.</summary>
    public int? NumberOfThreads { get; set; }

    /// <summary>Stops learning, and <see cref="GscadSeries.Denoise"/>, with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken CancellationToken { get; set; }

    internal IProgress<GscadIteration>? Iterations { get; set; }

    internal Workers Workers => new(NumberOfThreads, CancellationToken);

    /// <summary>A checked copy that the caller cannot change afterwards.</summary>
    internal TOptions Own<TOptions>(int? contextSeed)
        where TOptions : SeriesLearningOptions
    {
        var copy = (TOptions)MemberwiseClone();
        copy.Seed ??= contextSeed;
        copy.Validate();
        return copy;
    }

    internal virtual void Validate() => Require.AtLeast(NumberOfThreads, 1);

    internal GscadLearningOptions ForWindows(double noise) =>
        new()
        {
            Progress = Iterations,
            NoiseStandardDeviation = noise,

            Scaling = GscadScaling.None,
            Seed = Seed,
            NumberOfThreads = NumberOfThreads,
            CancellationToken = CancellationToken,
        };
}
