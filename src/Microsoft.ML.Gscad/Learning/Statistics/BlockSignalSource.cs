namespace Microsoft.ML.Gscad.Learning;

/// <summary>A source in this process, read as blocks of whole signals. A block need last only until the next is asked for.</summary>
/// <param name="signalLength">The dimension of one signal.</param>
/// <param name="blocks">Enumerated once a pass.</param>
/// <param name="workers">The threads that code.</param>
/// <param name="shard">Sets this source's random draws apart from those of others that it will be merged with.</param>
internal sealed class BlockSignalSource(
    int signalLength,
    IEnumerable<ReadOnlyMemory<float>> blocks,
    Workers workers,
    int shard = 0
) : ISignalSource
{
    private readonly StatisticsCollector _collector = new(signalLength, workers);

    public int SignalLength => signalLength;

    public SignalSurvey Survey(int sampleSize, int seed)
    {
        var surveyor = new Surveyor(signalLength, sampleSize, seed, shard);
        foreach (ReadOnlyMemory<float> block in blocks)
        {
            workers.ThrowIfCancelled();
            surveyor.Add(block.Span);
        }

        return surveyor.Finish();
    }

    public IterationStatistics Collect(IterationRequest request) => _collector.Collect(request, blocks);
}
