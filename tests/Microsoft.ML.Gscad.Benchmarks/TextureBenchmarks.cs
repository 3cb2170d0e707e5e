using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Transforms.Image;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Classifies textures from few images. Each quarter of a kind's images trains in turn, and the rest test.</summary>
internal static class TextureBenchmarks
{
    private const int Splits = 4;
    private const int Noise = 10;

    /// <param name="folder">Holds one file for each kind: a column of square images.</param>
    /// <param name="seed">For learning and for the noise.</param>
    public static void Run(string folder, int seed)
    {
        var ml = new MLContext(seed);
        (string Name, Func<IDataView, ITransformer> Fit)[] features =
        [
            ("GscadImageFeatures", data => ImageFeatures(ml, data, dictionary: null)),
            ("with sampled patches as atoms", data => ImageFeatures(ml, data, SampledAtoms(ml, data))),
            ("with random atoms", data =>
                ImageFeatures(ml, data, RandomAtoms(ImageFeatures(ml, data, null).Dictionary))
            ),
            (
                "PoolPatches of GscadDictionary",
                ml.Transforms.PoolPatches("Y", "Image", ml.Transforms.GscadDictionary("Patch")).Fit
            ),
            (
                "PoolPatches of PCA",
                ml.Transforms.PoolPatches("Y", "Image", ml.Transforms.ProjectToPrincipalComponents("Patch")).Fit
            ),
        ];

        Header("features", "accuracy", "not standardised", $"with noise of σ = {Noise}", "not standardised");
        Picture[][] sets = [Read(folder, noise: 0, seed), Read(folder, Noise, seed)];
        foreach ((string name, Func<IDataView, ITransformer> fit) in features)
            Row([name, .. sets.SelectMany(pictures => Accuracies(ml, pictures, fit))]);
    }

    public static SparseDictionary RandomAtoms(SparseDictionary sameSize)
    {
        float[][] atoms =
        [
            .. PlantedAtoms.WithNoise(new float[sameSize.Values.Length], 1, seed: 1).Chunk(sameSize.SignalLength),
        ];
        Array.ForEach(atoms, atom => Vectors.Normalize(atom));
        return new SparseDictionary([.. atoms.SelectMany(atom => atom)], sameSize.SignalLength);
    }

    /// <summary>Patches of the images, whitened as the model whitens them.</summary>
    public static SparseDictionary SampledAtoms(GscadImageFeaturesTransformer sameSize, IEnumerable<FloatImage> images)
    {
        (int size, int length) = (sameSize.Model.PatchSize, sameSize.Dictionary.SignalLength);
        var reservoir = new PatchReservoir(sameSize.Dictionary.AtomCount, length, seed: 1);
        var random = new SeededRandom(1);
        foreach (FloatImage image in images)
            reservoir.Add(count => PatchSampler.Sample(image, size, count, random));

        float[] atoms = reservoir.ToArray();
        sameSize.Model.Whitener.Apply(atoms, new float[atoms.Length / length * Simd.Pad(length)]);
        for (int start = 0; start < atoms.Length; start += length)
            Vectors.Normalize(atoms.AsSpan(start, length));
        return new SparseDictionary(atoms, length);
    }

    private static SparseDictionary SampledAtoms(MLContext ml, IDataView data) =>
        SampledAtoms(
            ImageFeatures(ml, data, dictionary: null),
            data.GetColumn<MLImage>("Image")
                .Select(image => new ImageAnalytics.ImagePixels(image).Colours.WithChannels(1))
        );

    private static GscadImageFeaturesTransformer ImageFeatures(
        MLContext ml,
        IDataView data,
        SparseDictionary? dictionary
    ) => ml.Transforms.GscadImageFeatures("Y", "Image", new() { Dictionary = dictionary }).Fit(data);

    private static IEnumerable<string> Accuracies(MLContext ml, Picture[] pictures, Func<IDataView, ITransformer> fit)
    {
        double[] Score(int split)
        {
            ITransformer model = fit(ml.Data.LoadFromEnumerable(pictures.Where(picture => picture.Split == split)));
            VectorRow[] Rows(bool trains)
            {
                Picture[] part = Array.FindAll(pictures, picture => picture.Split == split == trains);
                IEnumerable<float[]> features = model
                    .Transform(ml.Data.LoadFromEnumerable(part))
                    .GetColumn<float[]>("Y");
                return [.. features.Zip(part, (values, picture) => new VectorRow { X = values, Label = picture.Kind })];
            }

            (VectorRow[] train, VectorRow[] test) = (Rows(trains: true), Rows(trains: false));
            return
            [
                RidgeClassifier.Accuracy(train, test, standardises: true),
                RidgeClassifier.Accuracy(train, test, standardises: false),
            ];
        }

        return Means([.. Enumerable.Range(0, Splits).AsParallel().Select(Score)], "F1");
    }

    private static Picture[] Read(string folder, int noise, int seed) =>
        [
            .. from kind in ReadFolder(folder).Index()
            let column = kind.Item.Image.WithNoise(noise, seed + kind.Index).Stored()
            let count = column.Height / column.Width
            from number in Enumerable.Range(0, count)
            select new Picture(
                ToImage(column.Crop(0, number * column.Width, column.Width, column.Width)),
                kind.Index,
                number * Splits / count
            ),
        ];

    private static MLImage ToImage(FloatImage gray)
    {
        byte[] bytes =
        [
            .. gray.Values().SelectMany(value => (byte[])[(byte)value, (byte)value, (byte)value, byte.MaxValue]),
        ];
        return MLImage.CreateFromPixels(gray.Width, gray.Height, MLPixelFormat.Rgba32, bytes);
    }

    private sealed record Picture([property: ImageType(100, 100)] MLImage Image, int Kind, int Split);
}
