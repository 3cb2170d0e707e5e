using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms.Image;

namespace Samples;

/// <summary>Images to features to a stock classifier; then to a zip and back, and a prediction.</summary>
internal static class ClassifyImages
{
    private const int Side = 24;
    private static readonly string[] Patterns = ["stripes", "checks", "rings"];

    public static void Example()
    {
        var random = new Random(1);
        Picture[] Pictures(int count) =>
            [.. Enumerable.Range(0, count).Select(number => Draw(Patterns[number % Patterns.Length], random))];

        var ml = new MLContext(seed: 1);
        IDataView training = ml.Data.LoadFromEnumerable(Pictures(600));
        var pipeline = ml
            .Transforms.GscadImageFeatures("Features", "Image")
            .Append(ml.Transforms.Conversion.MapValueToKey("Label", "Pattern"))
            .AppendCacheCheckpoint(ml)
            .Append(
                ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(l1Regularization: 0, l2Regularization: 0.01f)
            )
            .Append(ml.Transforms.Conversion.MapKeyToValue("Guess", "PredictedLabel"));

        using var zip = new MemoryStream();
        ml.Model.Save(pipeline.Fit(training), training.Schema, zip);
        ITransformer loaded = new MLContext().Model.Load(zip, out _);

        double accuracy = ml
            .MulticlassClassification.Evaluate(loaded.Transform(ml.Data.LoadFromEnumerable(Pictures(150))))
            .MicroAccuracy;
        Console.WriteLine($"Accuracy on new pictures: {accuracy:F1}");
        using var engine = ml.Model.CreatePredictionEngine<Picture, Prediction>(loaded);
        foreach (Picture picture in Pictures(3))
            Console.WriteLine($"{picture.Pattern} -> {engine.Predict(picture).Guess}");

        // Expected output:
        //   Accuracy on new pictures: 1.0
        //   stripes -> stripes
        //   checks -> checks
        //   rings -> rings
    }

    /// <summary>A noisy pattern, at a random place and angle.</summary>
    private static Picture Draw(string pattern, Random random)
    {
        (double sin, double cos) = Math.SinCos(Math.PI * random.NextDouble());
        (double left, double top) = (8 + 8 * random.NextDouble(), 8 + 8 * random.NextDouble());
        byte[] pixels = new byte[Side * Side * 4];
        for (int pixel = 0; pixel < Side * Side; pixel++)
        {
            (double x, double y) = (pixel % Side - left, pixel / Side - top);
            (double along, double across) = (x * cos + y * sin, y * cos - x * sin);
            double wave = pattern switch
            {
                "stripes" => Math.Sin(along),
                "checks" => Math.Sin(along) * Math.Sin(across),
                _ => Math.Sin(double.Hypot(x, y)),
            };
            pixels.AsSpan(4 * pixel, 3).Fill((byte)(128 + 70 * wave + random.Next(-30, 30)));
            pixels[4 * pixel + 3] = byte.MaxValue;
        }

        return new Picture
        {
            Image = MLImage.CreateFromPixels(Side, Side, MLPixelFormat.Rgba32, pixels),
            Pattern = pattern,
        };
    }

    private sealed class Picture
    {
        [ImageType(Side, Side)]
        public MLImage? Image { get; set; }

        public string Pattern { get; set; } = "";
    }

    private sealed class Prediction
    {
        public string Guess { get; set; } = "";
    }
}
