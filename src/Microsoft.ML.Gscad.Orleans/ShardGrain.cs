using Microsoft.ML.Gscad.Learning;
using Orleans.Placement;

namespace Microsoft.ML.Gscad.Cluster;

/// <summary>Hands each call to the silo's reader. It keeps no state. Placement by load would put all shards, made at once, on one idle silo.</summary>
[GrainType("gscad-shard"), HashBasedPlacement]
internal sealed class ShardGrain(ShardFolder folder) : Grain, IShardGrain
{
    private readonly Guid _activation = Guid.NewGuid();

    private string Shard => this.GetPrimaryKeyString();

    public Task<Guid> GetActivation() => Task.FromResult(_activation);

    public Task<int> GetSignalLength(string column, CancellationToken cancellation) =>
        Task.Run(
            () => folder.Read(Shard, column, shardNumber: 0, source => source.SignalLength, cancellation),
            cancellation
        );

    public Task<byte[]> Survey(
        string column,
        int shardNumber,
        int sampleSize,
        int seed,
        CancellationToken cancellation
    ) =>
        folder.ReadInTurn(
            Shard,
            column,
            shardNumber,
            source => RoundMessages.Pack(source.Survey(sampleSize, seed)),
            cancellation
        );

    public Task<byte[]> Collect(string column, byte[] request, CancellationToken cancellation) =>
        folder.ReadInTurn(
            Shard,
            column,
            shardNumber: 0,
            source => RoundMessages.Pack(source.Collect(RoundMessages.UnpackRequest(request))),
            cancellation
        );
}
