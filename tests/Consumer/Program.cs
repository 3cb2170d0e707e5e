// "save" fits every kind of transformer in one chain; "load" checks, in another process, that the zip gives the same values.
// "patches" reads an image, or says why it cannot.
// "load-close" allows for another runtime's rounding, and "release1", "release1.1" and "release1.2" make the calls of those releases.
using System.Text.Json;
using Microsoft.ML;
using Microsoft.ML.Data;

var ml = new MLContext(seed: 1);
IDataView files = ml.Data.LoadFromEnumerable([new { Path = "0.png" }, new { Path = "1.png" }]);
float[] Values(ITransformer model) => [.. model.Transform(files).GetColumn<float[]>("All").SelectMany(row => row)];

Dictionary<string, Action> releases = new()
{
    ["release1"] = Consumer.Release1.Run,
    ["release1.1"] = Consumer.Release11.Run,
    ["release1.2"] = Consumer.Release12.Run,
};
if (releases.TryGetValue(args[0], out Action? run))
{
    run();
    return 0;
}

if (args is ["patches"])
{
    IDataView camera = ml.Data.LoadFromEnumerable([new { Path = "camera.png" }]);
    IDataView image = ml.Transforms.LoadImages("Image", ".", "Path").Fit(camera).Transform(camera);
    try
    {
        Console.WriteLine(
            $"{ml.Data.ExtractPatches(image, "Patch", "Image").GetColumn<float[]>("Patch").Count()} patches"
        );
    }
    catch (InvalidOperationException failure)
    {
        Console.WriteLine(failure.GetBaseException().Message);
    }

    return 0;
}

if (args is ["save"])
{
    File.WriteAllText("expected.json", JsonSerializer.Serialize(Values(FitAndSave())));
    return 0;
}

float[] expected = JsonSerializer.Deserialize<float[]>(File.ReadAllText("expected.json"))!;
float[] actual = Values(ml.Model.Load("chain.zip", out _));

// A pixel that rounds the other way moves a few values by a little.
double allowed = args is ["load-close"] ? 0.001 : 0;
double meanError = expected.Zip(actual, (a, b) => Math.Abs(a - b) / (1 + Math.Abs(a))).Average();
bool same = actual.Length == expected.Length && meanError <= allowed;
Console.WriteLine(
    same ? "The loaded model gives the same values." : $"The loaded model's values are off by {meanError}."
);
return same ? 0 : 1;

ITransformer FitAndSave()
{
    // Small pieces of a photograph. ML.NET's own ResizeImages would not do: its pixels differ between its versions.
    using var photo = MLImage.CreateFromFile("chelsea.png");
    foreach (int piece in (int[])[0, 1])
    {
        byte[] pixels =
        [
            .. Enumerable
                .Range(100 + 32 * piece, 32)
                .SelectMany(row => photo.Pixels.Slice(4 * (row * photo.Width + 150), 4 * 32).ToArray()),
        ];
        using var image = MLImage.CreateFromPixels(32, 32, photo.PixelFormat, pixels);
        image.Save($"{piece}.png");
    }

    var model = ml
        .Transforms.LoadImages("Image", ".", "Path")
        .Append(ml.Transforms.GscadDenoiseImages("Image", options: new() { NoiseStandardDeviation = 5 }))
        .Append(ml.Transforms.ResizeImages("Image", 32, 32)) // The size that they have, which ExtractPixels must know.
        .Append(ml.Transforms.GscadImageFeatures("Features", "Image"))
        .Append(ml.Transforms.ExtractPixels("Pixels", "Image"))
        .Append(ml.Transforms.GscadImageFeatures("PixelFeatures", "Pixels", 32, 32, 3))
        .Append(ml.Transforms.GscadDictionary("Codes", "Pixels"))
        .Append(ml.Transforms.GscadFeatures("VectorFeatures", "Pixels"))
        .Append(ml.Transforms.GscadDenoiseSeries("Series", "Pixels", new() { WindowLength = 16 }))
        .Append(ml.Transforms.GscadSeriesFeatures("SeriesFeatures", "Series", new() { MaximumFeatureCount = 200 }))
        .Append(ml.AnomalyDetection.Trainers.Gscad("Pixels"))
        .Append(
            ml.Transforms.Concatenate(
                "All",
                "Features",
                "PixelFeatures",
                "Codes",
                "VectorFeatures",
                "SeriesFeatures",
                "Score"
            )
        )
        .Fit(files);
    ml.Model.Save(model, files.Schema, "chain.zip");
    return model;
}
