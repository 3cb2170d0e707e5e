using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;
using Orleans.Configuration;

namespace Microsoft.ML.Gscad.Testing;

/// <summary>Single-threaded silos, each a process on loopback, and a client. The first silo holds the membership table.</summary>
internal sealed class LoopbackCluster : IDisposable
{
    public const string SiloCommand = "silo";
    public const string NoShardFolder = "-";
    private readonly List<ChildProcess> _silos = [];
    private readonly IHost _client;

    public LoopbackCluster(string shardFolder, int siloCount)
    {
        int[] ports = FreePorts(2 * siloCount);
        for (int silo = 0; silo < siloCount; silo++)
        {
            _silos.Add(
                ChildProcess.OfSelf([
                    SiloCommand,
                    shardFolder,
                    $"{ports[2 * silo]}",
                    $"{ports[2 * silo + 1]}",
                    $"{ports[0]}",
                ])
            );
            _silos[silo].WaitForLine("ready");
        }

        // A silo that has just joined gets no grains until the others have fetched its list of grain types.
        Thread.Sleep(TimeSpan.FromSeconds(2 * (siloCount - 1)));
        _client = new HostBuilder().UseOrleansClient(client => client.UseLocalhostClustering(ports[1])).Start();
    }

    public IGrainFactory Client => _client.Services.GetRequiredService<IGrainFactory>();

    /// <summary>A silo's whole life. It ends when its parent closes its input, or dies.</summary>
    public static void RunSilo(string[] arguments)
    {
        int[] ports = [.. arguments[1..].Select(port => int.Parse(port, CultureInfo.InvariantCulture))];
        using IHost host = new HostBuilder()
            .UseOrleans(silo =>
            {
                silo.UseLocalhostClustering(ports[0], ports[1], new IPEndPoint(IPAddress.Loopback, ports[2]))
                    .Configure<ClusterMembershipOptions>(membership =>
                        membership.ProbeTimeout = TimeSpan.FromSeconds(2)
                    );
                if (arguments[0] != NoShardFolder)
                    silo.AddGscadShards(arguments[0], numberOfThreads: 1);
            })
            .Start();
        Console.WriteLine("ready");
        Console.In.ReadToEnd();
    }

    public static void WriteShard(string path, IDataView rows)
    {
        using FileStream file = File.Create(path);
        new MLContext().Data.SaveAsBinary(rows, file);
    }

    /// <summary>The same shards, read one after another in this process with no Orleans.</summary>
    public static GscadDictionaryTransformer FitLocally(
        GscadDictionaryEstimator estimator,
        IEnumerable<string> paths,
        int length
    ) =>
        estimator.FitAllRows(
            new ShardsInTurn([
                .. paths.Select(
                    (path, shard) =>
                        new BlockSignalSource(
                            length,
                            CursorBlocks.Read(new MLContext().Data.LoadFromBinary(path), estimator.Columns, length),
                            new Workers(null),
                            shard
                        )
                ),
            ])
        );

    public void KillLastSilo() => _silos[^1].Kill();

    public void FreezeLastSilo() => _silos[^1].Freeze();

    public void KillEverySilo() => _silos.ForEach(silo => silo.Kill());

    public void Dispose()
    {
        _client.Dispose();
        _silos.ForEach(silo => silo.Dispose());
    }

    private static int[] FreePorts(int count)
    {
        TcpListener[] listeners = [.. Enumerable.Range(0, count).Select(_ => new TcpListener(IPAddress.Loopback, 0))];
        Array.ForEach(listeners, listener => listener.Start());
        int[] ports = [.. listeners.Select(listener => ((IPEndPoint)listener.LocalEndpoint).Port)];
        Array.ForEach(listeners, listener => listener.Dispose());
        return ports;
    }

    private sealed class ShardsInTurn(BlockSignalSource[] shards) : ISignalSource
    {
        public int SignalLength => shards[0].SignalLength;

        public SignalSurvey Survey(int sampleSize, int seed) =>
            shards
                .Select(shard => shard.Survey(sampleSize, seed))
                .Aggregate((merged, next) => merged.Merge(next, sampleSize, SignalLength));

        public IterationStatistics Collect(IterationRequest request)
        {
            var total = new IterationStatistics(request);
            Array.ForEach(shards, shard => total.Add(shard.Collect(request)));
            return total;
        }
    }
}
