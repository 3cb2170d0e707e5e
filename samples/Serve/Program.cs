using System.Net;
using Microsoft.Extensions.ObjectPool;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Transforms.Image;
using SkiaSharp;

namespace Samples;

/// <summary>Serves a denoiser's zip from an ASP.NET Core endpoint on loopback, and calls it.</summary>
internal static class Program
{
    private static readonly string NoisyPath = Path.Combine(AppContext.BaseDirectory, "camera-noisy.png");

    private static async Task Main()
    {
        Train("denoiser.zip");
        await using WebApplication service = CreateService("denoiser.zip");
        await service.StartAsync();

        using var client = new HttpClient(new HttpClientHandler { UseProxy = false })
        {
            BaseAddress = new(service.Urls.Single()),
        };
        byte[] noisy = await File.ReadAllBytesAsync(NoisyPath);
        byte[][] bodies = [noisy, noisy, [1, 2, 3]];
        foreach (
            HttpResponseMessage answer in await Task.WhenAll(
                bodies.Select(body => client.PostAsync("/denoise", new ByteArrayContent(body)))
            )
        )
            Console.WriteLine($"{answer.StatusCode}: {answer.Content.Headers.ContentType?.MediaType}");

        // Expected output:
        //   OK: image/png
        //   OK: image/png
        //   BadRequest: application/json
    }

    private static void Train(string zipPath)
    {
        var ml = new MLContext(seed: 1);
        using MLImage noisy = MLImage.CreateFromFile(NoisyPath);
        IDataView images = ml.Data.LoadFromEnumerable([new Photo { Image = noisy }]);
        var denoiser = ml.Transforms.GscadDictionary(
            new GscadDictionaryEstimator.Options { OutputColumnName = "Patch", Output = GscadOutput.Denoised }
        );
        ml.Model.Save(ml.Transforms.MapPatches("Image", "Image", denoiser).Fit(images), inputSchema: null, zipPath);
    }

    /// <summary>It names no type of the library: the zip holds the whole pipeline.</summary>
    private static WebApplication CreateService(string zipPath)
    {
        var ml = new MLContext();
        var engines = new DefaultObjectPoolProvider().Create(new EnginePolicy(ml, ml.Model.Load(zipPath, out _)));

        WebApplicationBuilder builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.WebHost.ConfigureKestrel(server => server.Listen(IPAddress.Loopback, port: 0));
        WebApplication service = builder.Build();
        service.MapPost("/denoise", async (HttpRequest request) =>
        {
            using var body = new MemoryStream();
            await request.Body.CopyToAsync(body);
            return Denoise(body.ToArray(), engines);
        });
        return service;
    }

    private static IResult Denoise(byte[] file, ObjectPool<PredictionEngine<Photo, Photo>> engines)
    {
        const long MostPixels = 25_000_000;
        SKImageInfo size = SKBitmap.DecodeBounds(file);
        if (size.IsEmpty || (long)size.Width * size.Height > MostPixels)
            return Results.BadRequest("The body must be an image of at most 25 megapixels.");

        // A model may be shared between threads, but an engine serves one request at a time.
        PredictionEngine<Photo, Photo> engine = engines.Get();
        try
        {
            using MLImage noisy = MLImage.CreateFromStream(new MemoryStream(file));
            using MLImage clean = engine.Predict(new Photo { Image = noisy }).Image!;
            return Results.Bytes(ToPng(clean), "image/png");
        }
        finally
        {
            engines.Return(engine);
        }
    }

    private static byte[] ToPng(MLImage image)
    {
        SKColorType order = image.PixelFormat == MLPixelFormat.Bgra32 ? SKColorType.Bgra8888 : SKColorType.Rgba8888;
        using var pixels = SKImage.FromPixelCopy(new SKImageInfo(image.Width, image.Height, order), image.Pixels);
        using SKData png = pixels.Encode();
        return png.ToArray();
    }

    private sealed class EnginePolicy(MLContext ml, ITransformer model)
        : PooledObjectPolicy<PredictionEngine<Photo, Photo>>
    {
        public override PredictionEngine<Photo, Photo> Create() =>
            ml.Model.CreatePredictionEngine<Photo, Photo>(
                model,
                new PredictionEngineOptions { OwnsTransformer = false }
            );

        public override bool Return(PredictionEngine<Photo, Photo> engine) => true;
    }

    private sealed class Photo
    {
        // ML.NET asks for a size here, but images of any size pass.
        [ImageType(1, 1)]
        public MLImage? Image { get; set; }
    }
}
