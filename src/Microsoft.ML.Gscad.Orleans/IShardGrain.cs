using Orleans.Concurrency;

namespace Microsoft.ML.Gscad.Cluster;

/// <summary>One shard, keyed by its path under the silos' shard folder. Every call only reads, so any can be repeated on any silo.</summary>
[Alias("Gscad.IShardGrain")]
internal interface IShardGrain : IGrainWithStringKey
{
    /// <summary>A pass over a large shard outlasts Orleans's default of 30 seconds. The trainer notices a dead silo much sooner, by <see cref="GetActivation"/>.</summary>
    private const string PassTimeout = "12:00:00";

    /// <summary>Changes whenever the grain is made anew, as on another silo. It answers during a pass.</summary>
    [Alias("GetActivation"), AlwaysInterleave, ResponseTimeout("00:00:15")]
    Task<Guid> GetActivation();

    [Alias("GetSignalLength"), ReadOnly]
    Task<int> GetSignalLength(string column, CancellationToken cancellation);

    [Alias("Survey"), ReadOnly, ResponseTimeout(PassTimeout)]
    Task<byte[]> Survey(string column, int shardNumber, int sampleSize, int seed, CancellationToken cancellation);

    [Alias("Collect"), ReadOnly, ResponseTimeout(PassTimeout)]
    Task<byte[]> Collect(string column, byte[] request, CancellationToken cancellation);
}
