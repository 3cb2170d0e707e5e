using Microsoft.Extensions.DependencyInjection;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Cluster;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML;

/// <summary>Trains a <see cref="GscadDictionaryEstimator"/> on an Orleans cluster.</summary>
public static class GscadOrleansExtensions
{
    /// <summary>Lets a silo serve shards for training. Call it on every silo that references this package.</summary>
    /// <remarks>
    /// Orleans does not authenticate callers by default, and the answers include rows of the data. Keep the silos on a trusted network.
    /// </remarks>
    /// <example>
    /// <code>
    /// silo.AddGscadShards("/mnt/shards");
    /// </code>
    /// </example>
    /// <param name="silo">The silo being built.</param>
    /// <param name="shardFolder">The only folder that shards are read from. Every silo must see the same files under its own.</param>
    /// <param name="numberOfThreads">The threads that code rows on this silo. Null uses every core.</param>
    public static ISiloBuilder AddGscadShards(this ISiloBuilder silo, string shardFolder, int? numberOfThreads = null)
    {
        ArgumentNullException.ThrowIfNull(silo);
        Require.AtLeast(numberOfThreads, 1);
        string folder = Path.GetFullPath(shardFolder);
        if (!Directory.Exists(folder))
            throw new DirectoryNotFoundException($"The shard folder '{shardFolder}' does not exist.");
        silo.Services.AddSingleton(_ => new ShardFolder(folder, numberOfThreads));
        return silo;
    }

    /// <summary>
    /// Learns from every row of the shards, with the estimator's options. The result depends on the shards and their order, but
    /// not on the silos: if one dies, the others take over. It is an ordinary transformer, which loads without Orleans.
    /// </summary>
    /// <remarks>
    /// The estimator's input column must be in every shard, as a fixed-size vector of <see cref="float"/> of one dimension.
    /// </remarks>
    /// <example>
    /// <code>
    /// GscadDictionaryTransformer model = await ml.Transforms.GscadDictionary("Codes", "Readings")
    ///     .FitOnClusterAsync(cluster, ["0.idv", "1.idv"]);
    /// </code>
    /// </example>
    /// <param name="estimator">Names the column, and how to learn.</param>
    /// <param name="cluster">A cluster client, or a silo's own grain factory.</param>
    /// <param name="shards">Files written by <c>SaveAsBinary</c>, as paths under the silos' shard folder.</param>
    /// <exception cref="InvalidDataException">A shard is missing, damaged, changed between passes or of another schema. The message names it.</exception>
    /// <exception cref="IOException">No silo answered for five minutes.</exception>
    /// <exception cref="InvalidOperationException">A silo did not call <see cref="AddGscadShards"/>.</exception>
    public static Task<GscadDictionaryTransformer> FitOnClusterAsync(
        this GscadDictionaryEstimator estimator,
        IGrainFactory cluster,
        IEnumerable<string> shards
    )
    {
        ArgumentNullException.ThrowIfNull(estimator);
        ArgumentNullException.ThrowIfNull(cluster);
        ArgumentNullException.ThrowIfNull(shards);
        string[] names = [.. shards];
        if (names.Length == 0 || names.Any(string.IsNullOrWhiteSpace))
            throw new ArgumentException("Name at least one shard, and no empty one.", nameof(shards));
        if (FirstRepeated(names) is string repeated)
            throw new ArgumentException(
                $"Shard '{repeated}' is listed twice, which would count its rows twice.",
                nameof(shards)
            );

        // The learning loop is synchronous, and mostly waits; so it gets a thread of its own.
        CancellationToken cancellation = estimator.CancellationToken;
        return Task.Factory.StartNew(Fit, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);

        GscadDictionaryTransformer Fit()
        {
            var source = new ClusterSignalSource(
                new ShardCaller(shard => cluster.GetGrain<IShardGrain>(shard), ShardCaller.UsualRetryWindow),
                names,
                estimator.Columns.Input,
                cancellation
            );
            return estimator.FitAllRows(source);
        }
    }

    private static string? FirstRepeated(string[] names)
    {
        foreach ((string name, int count) in names.CountBy(name => name))
        {
            if (count > 1)
                return name;
        }

        return null;
    }
}
