// "save" fits every kind of transformer in one chain; "load" checks, in another process, that the zip gives the same values.
using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

var ml = new MLContext(seed: 1);
IDataView files = ml.Data.LoadFromEnumerable([new { Path = "0.png" }, new { Path = "1.png" }]);
string Values(ITransformer model) =>
    string.Join(
        " ",
        model
            .Transform(files)
            .GetColumn<float[]>("All")
            .SelectMany(row => row)
            .Select(value => value.ToString("R", CultureInfo.InvariantCulture))
    );

if (args is ["save"])
{
    File.WriteAllText("expected.txt", Values(FitAndSave()));
    return 0;
}

bool same = Values(ml.Model.Load("chain.zip", out _)) == File.ReadAllText("expected.txt");
Console.WriteLine(same ? "The loaded model gives the same values." : "The loaded model gives other values.");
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
        .Append(ml.Transforms.Concatenate("All", "Features", "PixelFeatures", "Codes"))
        .Fit(files);
    ml.Model.Save(model, files.Schema, "chain.zip");
    return model;
}
