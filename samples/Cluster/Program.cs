// Starts two silos on loopback (ports 11111, 11112, 30000 and 30001), and trains on four shards through them.
using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.ML;
using Microsoft.ML.Data;

var ml = new MLContext(seed: 1);
var random = new Random(1);
DirectoryInfo folder = Directory.CreateTempSubdirectory("gscad-shards-");
try
{
    // Every row is one of eight bumps, with some noise.
    string[] shards = ["a.idv", "b.idv", "c.idv", "d.idv"];
    foreach (string shard in shards)
    {
        using FileStream file = File.Create(Path.Combine(folder.FullName, shard));
        ml.Data.SaveAsBinary(
            ml.Data.LoadFromEnumerable(
                Enumerable.Range(0, 10_000).Select(_ => Bump(random.Next(8), 2 * random.NextSingle() - 1))
            ),
            file
        );
    }

    using IHost first = await StartSilo(0),
        second = await StartSilo(1);
    var model = await ml
        .Transforms.GscadDictionary("Codes", "Values")
        .FitOnClusterAsync(first.Services.GetRequiredService<IGrainFactory>(), shards);
    Console.WriteLine(
        $"Learned {model.Dictionary.AtomCount} atoms from {model.Summary!.TrainingRowCount} rows in {shards.Length} shards."
    );
    await second.StopAsync();
    await first.StopAsync();

    // Expected output:
    //   Learned 8 atoms from 40000 rows in 4 shards.
}
finally
{
    folder.Delete(recursive: true);
}

Task<IHost> StartSilo(int number) =>
    new HostBuilder()
        .UseOrleans(silo =>
            silo.UseLocalhostClustering(
                    11111 + number,
                    30000 + number,
                    primarySiloEndpoint: new IPEndPoint(IPAddress.Loopback, 11111)
                )
                .AddGscadShards(folder.FullName)
        )
        .StartAsync();

Row Bump(int place, float height) =>
    new()
    {
        Values =
        [
            .. Enumerable.Range(0, 32).Select(i => (i / 4 == place ? height : 0) + 0.1f * (random.NextSingle() - 0.5f)),
        ],
    };

internal sealed class Row
{
    [VectorType(32)]
    public float[] Values { get; set; } = [];
}
