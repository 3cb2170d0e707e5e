namespace Microsoft.ML.Gscad.Tests;

public sealed class ClusterTests : IDisposable
{
    private static readonly PlantedAtoms Planted = PlantedAtoms.Gaussian(16, 12, 2, seed: 1);
    private static readonly string[] Shards = [.. Enumerable.Range(0, 8).Select(number => $"part/{number}.idv")];
    private readonly TemporaryFolder _folder = new();
    private readonly MLContext _ml = new(seed: 1);

    public ClusterTests()
    {
        Directory.CreateDirectory(_folder["shards/part"]);
        foreach ((int number, string shard) in Shards.Index())
            LoopbackCluster.WriteShard(
                _folder[$"shards/{shard}"],
                _ml.Load(Planted.Signals(700 * number, 0.02, number), 16)
            );
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task TwoSilosGiveOneProcesssDictionary()
    {
        GscadDictionaryEstimator estimator = _ml.Estimator(options => options.SampleSize = 1000);
        GscadDictionaryTransformer local = LoopbackCluster.FitLocally(
            estimator,
            Shards.Select(shard => _folder[$"shards/{shard}"]),
            16
        );
        Assert.Equal(
            (12, 12, 19_600),
            (local.Dictionary.AtomCount, Planted.Recovered(local.Dictionary), local.Summary.TrainingRowCount)
        );

        using var cluster = new LoopbackCluster(_folder["shards"], siloCount: 2);
        GscadDictionaryTransformer distributed = await estimator.FitOnClusterAsync(cluster.Client, Shards);
        Assert.Equal(local.Dictionary.Values.ToArray(), distributed.Dictionary.Values.ToArray());
        float[] clean = Planted.Signals(200, 0, seed: 99);
        float[] noisy = PlantedAtoms.WithNoise(clean, 0.02, seed: 99);
        Assert.Equal(local.Denoise(noisy), distributed.Denoise(noisy));
        Assert.InRange(GeneratedRows.Gain(clean, noisy, distributed.Denoise(noisy)), 5, 10);
        Assert.InRange(distributed.Summary.NoiseStandardDeviation, 0.019, 0.021);
        SimpleGrainStatistic[] placed = await cluster.Client.GetGrain<IManagementGrain>(0).GetSimpleGrainStatistics();
        Assert.True(
            placed.Count(silo => silo.GrainType.Contains("ShardGrain") && silo.ActivationCount > 0) == 2,
            string.Join("; ", placed.Select(silo => $"{silo.SiloAddress} {silo.ActivationCount} {silo.GrainType}"))
        );

        Assert.IsType<GscadDictionaryTransformer>(Loaded(Saved(distributed, null)));
    }

    [Fact]
    public async Task ASiloThatWasNotSetUpNamesTheMissingCall()
    {
        using var cluster = new LoopbackCluster(LoopbackCluster.NoShardFolder, siloCount: 1);

        InvalidOperationException failure = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            _ml.Estimator().FitOnClusterAsync(cluster.Client, Shards)
        );

        Assert.Contains(nameof(GscadOrleansExtensions.AddGscadShards), failure.Message);
    }

    [Fact]
    public async Task BadShardsAreNamedAndNothingOutsideTheFolderIsRead()
    {
        byte[] whole = File.ReadAllBytes(_folder["shards/part/5.idv"]);
        File.WriteAllBytes(_folder["shards/cut.idv"], whole[..(whole.Length / 2)]);
        File.WriteAllBytes(
            _folder["shards/holed.idv"],
            [.. whole.Select((value, i) => i is > 300 and < 5000 ? (byte)0xFF : value)]
        );
        File.WriteAllBytes(_folder["outside.idv"], whole);
        File.CreateSymbolicLink(_folder["shards/link.idv"], _folder["outside.idv"]);
        LoopbackCluster.WriteShard(_folder["shards/short.idv"], _ml.Load(Gaussian(80, seed: 1), 8));

        using var cluster = new LoopbackCluster(_folder["shards"], siloCount: 1);
        foreach (
            (string shard, string cause) in ((string, string)[])
                [
                    ("missing.idv", "no such file"),
                    ("cut.idv", "cannot be read"),
                    ("holed.idv", "cannot be read"),
                    ("short.idv", "length 8"),
                    ("../outside.idv", "inside"),
                    (_folder["outside.idv"], "inside"),
                    ("link.idv", "link"),
                ]
        )
        {
            InvalidDataException failure = await Assert.ThrowsAsync<InvalidDataException>(() =>
                _ml.Estimator().FitOnClusterAsync(cluster.Client, [Shards[1], shard])
            );
            Assert.Contains($"'{shard}'", failure.Message);
            Assert.Contains(cause, failure.Message);
        }

        AssertRefused<ArgumentException>(
            () => _ml.Estimator().FitOnClusterAsync(cluster.Client, [Shards[1], Shards[1]]),
            "twice"
        );
    }
}
