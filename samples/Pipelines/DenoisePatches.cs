using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Samples;

/// <summary>The paper's pipeline: from a noisy image to patches, to a pruned dictionary, and back to an image.</summary>
internal static class DenoisePatches
{
    public static void Example()
    {
        var ml = new MLContext(seed: 1);
        IDataView files = ml.Data.LoadFromEnumerable([new { File = "camera-noisy.png" }]);
        IDataView images = ml
            .Transforms.LoadImages("Image", AppContext.BaseDirectory, "File")
            .Fit(files)
            .Transform(files);
        var denoiser = ml.Transforms.GscadDictionary(
            new GscadDictionaryEstimator.Options { OutputColumnName = "Patch", Output = GscadOutput.Denoised }
        );
        MapPatchesTransformer step = ml.Transforms.MapPatches("Restored", "Image", denoiser).Fit(images);
        var model = (GscadDictionaryTransformer)step.PatchModel;

        // The exact number differs a little from one processor to another.
        int kept = model.Dictionary.AtomCount;
        Console.WriteLine(
            $"Of {model.Summary!.InitialAtomCount} atoms, {(kept is > 100 and < 230 ? "between 100 and 230" : kept)} were kept."
        );
        Console.WriteLine($"The noise has a standard deviation of {model.Summary.NoiseStandardDeviation:F0}.");

        ml.Model.Save(step, images.Schema, "denoiser.zip");
        ITransformer loaded = ml.Model.Load("denoiser.zip", out _);

        using MLImage image = loaded.Transform(images).GetColumn<MLImage>("Restored").Single();
        image.Save("clean.png");
        File.WriteAllText("atoms.svg", model.DrawAtoms());

        using MLImage original = MLImage.CreateFromFile(Path.Combine(AppContext.BaseDirectory, "camera.png"));
        Console.WriteLine($"Wrote denoiser.zip, atoms.svg and clean.png, whose PSNR is {Psnr(image, original):F0} dB.");

        // Expected output:
        //   Of 256 atoms, between 100 and 230 were kept.
        //   The noise has a standard deviation of 20.
        //   Wrote denoiser.zip, atoms.svg and clean.png, whose PSNR is 30 dB.
    }

    private static double Psnr(MLImage gray, MLImage original)
    {
        const int BytesPerPixel = 4;
        double squaredError = 0;
        for (int i = 0; i < gray.Pixels.Length; i += BytesPerPixel)
            squaredError += Math.Pow(gray.Pixels[i] - original.Pixels[i], 2);
        return 10 * Math.Log10(255.0 * 255 * gray.Width * gray.Height / squaredError);
    }
}
