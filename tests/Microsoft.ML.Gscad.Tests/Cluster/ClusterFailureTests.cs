using Microsoft.ML.Gscad.Cluster;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Tests;

public sealed class ClusterFailureTests : IDisposable
{
    private static readonly PlantedAtoms Planted = PlantedAtoms.Gaussian(16, 12, 2, seed: 1);
    private static readonly string[] Shards = [.. Enumerable.Range(0, 8).Select(number => $"{number}.idv")];
    private readonly TemporaryFolder _folder = new();
    private readonly MLContext _ml = new(seed: 1);

    public ClusterFailureTests()
    {
        foreach ((int number, string shard) in Shards.Index())
            LoopbackCluster.WriteShard(_folder[shard], _ml.Load(Planted.Signals(2000, 0.02, number), 16));
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void ASiloKilledInMidPassChangesNothing() => AFailingSiloChangesNothing(freezes: false);

    [UnixFact]
    public void ASiloFrozenInMidPassChangesNothing() => AFailingSiloChangesNothing(freezes: true);

    private void AFailingSiloChangesNothing(bool freezes)
    {
        GscadDictionaryTransformer unbroken = LoopbackCluster.FitLocally(
            Estimator(),
            Shards.Select(shard => _folder[shard]),
            16
        );
        using var cluster = new LoopbackCluster(_folder.Root, siloCount: 2);
        var watch = new Watch(freezes ? cluster.FreezeLastSilo : cluster.KillLastSilo);
        Assert.Equal(
            unbroken.Dictionary.Values.ToArray(),
            Fit(cluster, watch, ShardCaller.UsualRetryWindow).Dictionary.Values.ToArray()
        );
        Assert.True(watch.FailedCalls > 0);
    }

    [Fact]
    public void WithEverySiloGoneTheErrorSaysSo()
    {
        using var cluster = new LoopbackCluster(_folder.Root, siloCount: 1);
        AssertRefused<IOException>(
            () => Fit(cluster, new Watch(cluster.KillEverySilo), TimeSpan.FromSeconds(2)),
            "No silo answered",
            ".idv"
        );
    }

    [Fact]
    public void AShardThatChangesBetweenPassesIsNamed()
    {
        using var cluster = new LoopbackCluster(_folder.Root, siloCount: 1);
        ClusterSignalSource source = Source(cluster, Shards);
        source.Survey(sampleSize: 100, seed: 1);
        var request = new IterationRequest(Planted.Dictionary, Coding.Preprocessing.None, SparseCoder.Omp(2));
        Assert.Equal(16_000, source.Collect(request).Totals.Rows);

        float[] changed = Planted.Signals(2000, 0.02, seed: 5);
        changed[777] = MathF.BitIncrement(changed[777]);
        LoopbackCluster.WriteShard(_folder[Shards[5]], _ml.Load(changed, 16));
        AssertRefused<InvalidDataException>(() => source.Collect(request), "'5.idv'", "other values");
    }

    [Fact]
    public void MessagesPastOrleanssLimitArriveWhole()
    {
        const int Rows = 110_000;
        const int Length = 256;
        IEnumerable<VectorRow> rows = Enumerable
            .Range(1, Rows)
            .Select(row => new VectorRow { X = [row, .. new float[Length - 1]] });
        LoopbackCluster.WriteShard(_folder["large.idv"], _ml.Load(rows, Length));
        LoopbackCluster.WriteShard(_folder["wide.idv"], _ml.Load(Gaussian(2 * 65_536, seed: 1), 65_536));
        using var cluster = new LoopbackCluster(_folder.Root, siloCount: 1);
        Assert.Equal(
            Enumerable.Range(1, Rows),
            Source(cluster, ["large.idv"])
                .Survey(Rows, seed: 1)
                .Sample.Where(value => value != 0)
                .Select(value => (int)value)
                .Order()
        );

        // A question of several pieces.
        var atoms = new SparseDictionary(Gaussian(40 * 65_536, seed: 1), 65_536);
        IterationStatistics statistics = Source(cluster, ["wide.idv"])
            .Collect(new IterationRequest(atoms, Coding.Preprocessing.None, SparseCoder.Omp(1)));
        Assert.Equal([1, 1, 0], statistics.Usage[..3]);
    }

    private static ClusterSignalSource Source(LoopbackCluster cluster, string[] shards) =>
        new(
            new ShardCaller(shard => cluster.Client.GetGrain<IShardGrain>(shard), ShardCaller.UsualRetryWindow),
            shards,
            "X",
            default
        );

    private GscadDictionaryEstimator Estimator() => _ml.Estimator(options => options.SampleSize = 1000);

    private GscadDictionaryTransformer Fit(LoopbackCluster cluster, Watch watch, TimeSpan retryWindow)
    {
        var caller = new ShardCaller(
            shard => new WatchedGrain(cluster.Client.GetGrain<IShardGrain>(shard), watch),
            retryWindow
        );
        return Estimator().FitAllRows(new ClusterSignalSource(caller, Shards, "X", default));
    }

    /// <summary>Strikes once the silos have taken on most of the first iteration's shards, and are working through them.</summary>
    private sealed class Watch(Action strike)
    {
        private const int JobsBeforeTheStrike = 8 + 8 + 7;
        private int _jobs;
        private int _failedCalls;

        public int FailedCalls => _failedCalls;

        public void JobBegan()
        {
            if (Interlocked.Increment(ref _jobs) == JobsBeforeTheStrike)
                strike();
        }

        public async Task Count(Task call)
        {
            await call.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (call.IsFaulted)
                Interlocked.Increment(ref _failedCalls);
            await call;
        }
    }

    private sealed class WatchedGrain(IShardGrain grain, Watch watch) : IShardGrain
    {
        public async Task Send(Guid job, Piece piece)
        {
            await watch.Count(grain.Send(job, piece));
            watch.JobBegan();
        }

        public async Task<Piece> Fetch(Guid job, int offset)
        {
            Task<Piece> call = grain.Fetch(job, offset);
            await watch.Count(call);
            return await call;
        }

        public Task Abandon(Guid job) => grain.Abandon(job);
    }
}
