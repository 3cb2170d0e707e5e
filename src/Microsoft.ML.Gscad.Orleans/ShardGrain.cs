using Orleans.Concurrency;
using Orleans.Placement;

namespace Microsoft.ML.Gscad.Cluster;

/// <summary>
/// Runs jobs on the silo's reader. A job only reads, so one that is lost can be repeated on any silo. Placement by load would
/// put all shards, made at once, on one idle silo.
/// </summary>
[GrainType("gscad-shard"), HashBasedPlacement, Reentrant]
internal sealed class ShardGrain(ShardFolder? folder = null) : Grain, IShardGrain
{
    /// <summary>How long a call waits for the answer before it says that there is none yet.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    /// <summary>A job that nobody has asked after for this long has lost its trainer, and is stopped.</summary>
    private static readonly TimeSpan OrphanAge = TimeSpan.FromMinutes(2);

    private readonly Dictionary<Guid, Job> _jobs = [];

    public Task Send(Guid job, Piece piece)
    {
        // Orleans places grains on every silo that references this package, whether or not it was set up.
        if (folder is null)
            throw new InvalidOperationException(
                $"A silo has no shard folder, so it cannot read shard '{this.GetPrimaryKeyString()}'. Call silo.{nameof(GscadOrleansExtensions.AddGscadShards)}(folder) on every silo that references Microsoft.ML.Gscad.Orleans."
            );

        Guid[] orphans = [.. _jobs.Keys.Where(known => _jobs[known].Stop.IsCancellationRequested)];
        Array.ForEach(orphans, End);
        if (piece.Offset == 0)
            _jobs[job] = new Job(new byte[piece.WholeLength]);

        Job known = Find(job);
        piece.Bytes.CopyTo(known.Question, piece.Offset);
        if (piece.IsLast)
            known.Answer = folder.Answer(
                this.GetPrimaryKeyString(),
                ShardQuestion.Unpack(known.Question),
                known.Stop.Token
            );
        return Task.CompletedTask;
    }

    public async Task<Piece?> Fetch(Guid job, int offset)
    {
        Task<byte[]> answer = Find(job).Answer ?? throw Lost();
        if (await Task.WhenAny(answer, Task.Delay(Patience)) != answer)
            return null;

        var piece = Piece.Of(await answer, offset);
        if (piece.IsLast)
            End(job);
        return piece;
    }

    public Task Abandon(Guid job)
    {
        End(job);
        return Task.CompletedTask;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        Array.ForEach([.. _jobs.Keys], End);
        return Task.CompletedTask;
    }

    private static TimeoutException Lost() => new("The silo that held the job is gone.");

    private Job Find(Guid job)
    {
        Job known = _jobs.GetValueOrDefault(job) ?? throw Lost();
        known.Stop.CancelAfter(OrphanAge);
        return known;
    }

    private void End(Guid job)
    {
        if (_jobs.Remove(job, out Job? ended))
            ended.Stop.Cancel();
    }

    private sealed record Job(byte[] Question)
    {
        public CancellationTokenSource Stop { get; } = new();

        public Task<byte[]>? Answer { get; set; }
    }
}
