namespace Microsoft.ML.Gscad.Tests;

/// <summary>A small example of every estimator, from "X" to "Y", and data for it.</summary>
public static class Specimens
{
    public static TheoryData<string> Format1Names { get; } =
    ["codes", "reconstruction", "given", "pixel-features", "image-features", "denoiser"];

    public static TheoryData<string> Format2Names { get; } =
    [
        .. (IEnumerable<string>)Format1Names,
        "denoised",
        "features",
        "elastic-net",
        "non-negative",
        "anomalies",
        "series-denoiser",
        "series-features",
        "no-data-denoiser",
    ];

    public static TheoryData<string> Format3Names { get; } =
    [
        .. (IEnumerable<string>)Format2Names,
        "patches",
        "filled",
        "regression",
        "binary",
        "multiclass",
        "supervised-features",
    ];

    /// <summary>Steps whose results depend on other rows, so that they have neither a prediction engine nor parallel cursors.</summary>
    public static TheoryData<string> SequentialNames { get; } = ["channel-denoiser", "series-anomalies", "motifs"];

    public static TheoryData<string> Names { get; } =
    [.. (IEnumerable<string>)Format3Names, "components", "mapped-patches", "pooled-patches", "texture-features"];

    internal static IEnumerable<string> NamesIn(int format) =>
        format switch
        {
            1 => Format1Names,
            2 => Format2Names,
            3 => Format3Names,
            _ => [.. (IEnumerable<string>)Names, .. (IEnumerable<string>)SequentialNames],
        };

    internal static IEstimator<ITransformer> Estimator(MLContext ml, string name, string output = "Y") =>
        name switch
        {
            "codes" => ml.Transforms.GscadDictionary(output, "X", initialAtomCount: 12),
            "reconstruction" => Vectors(ml, output, options =>
                (options.Output, options.ErrorColumnName, options.Centering) = (
                    GscadOutput.Reconstruction,
                    "Error",
                    GscadCentering.SignalMean
                )
            ),
            "denoised" => Vectors(ml, output, options =>
                (options.Output, options.Scaling) = (GscadOutput.Denoised, GscadScaling.Columns)
            ),
            "patches" => Vectors(ml, output, options => options.Output = GscadOutput.Denoised),
            "filled" => Vectors(ml, output, options => options.Output = GscadOutput.Filled),
            "features" => Vectors(ml, output, options =>
                (options.Output, options.MaximumAtomCount) = (GscadOutput.Features, 12)
            ),
            "elastic-net" => ml.Transforms.SparseCode(
                output,
                "X",
                PlantedAtoms.Gaussian(16, 20, 2, seed: 5).Dictionary,
                SparseCoder.ElasticNet(0.1, 0.5)
            ),
            "non-negative" => Vectors(ml, output, options =>
                (options.NonNegative, options.MinimumAtomCount) = (true, 12)
            ),
            "anomalies" => ml.AnomalyDetection.Trainers.Gscad("X").Append(ml.Transforms.Concatenate(output, "Score")),
            "regression" => ml
                .Regression.Trainers.Gscad(featureColumnName: "X")
                .Append(ml.Transforms.Concatenate(output, "Score")),
            "binary" => Signs(ml)
                .Append(ml.BinaryClassification.Trainers.Gscad("Sign", "X"))
                .Append(ml.Transforms.Concatenate(output, "Probability")),
            "multiclass" => Signs(ml)
                .Append(ml.Transforms.Conversion.MapValueToKey("Sign"))
                .Append(ml.MulticlassClassification.Trainers.Gscad("Sign", "X"))
                .Append(ml.Transforms.CopyColumns(output, "Score")),
            "supervised-features" => ml.Transforms.GscadSupervisedFeatures(output, "X"),
            "components" => ml.Transforms.GscadComponents(output, "X"),
            "mapped-patches" => ml.Transforms.MapPatches(
                output,
                "X",
                ml.Transforms.GscadDictionary(
                    new GscadDictionaryEstimator.Options
                    {
                        OutputColumnName = "Patch",
                        Output = GscadOutput.Denoised,
                        InitialAtomCount = 12,
                    }
                ),
                new() { PatchSize = 3 }
            ),
            "pooled-patches" => ml.Transforms.PoolPatches(
                output,
                "X",
                ml.Transforms.GscadDictionary("Patch", initialAtomCount: 8),
                new() { PatchSize = 3, Color = false }
            ),
            "texture-features" => ml.Transforms.GscadImageFeatures(
                output,
                "X",
                new() { PatchSize = 3, InitialAtomCount = 8 }
            ),
            "channel-denoiser" => ml
                .Transforms.GscadDenoiseSeries(
                    ChannelData.Names,
                    options: new() { KeyColumnName = "Key", WindowLength = 8 }
                )
                .Append(ml.Transforms.Concatenate(output, ChannelData.Names)),
            "series-anomalies" => ml
                .Transforms.GscadSeriesAnomalies(
                    "Score",
                    ChannelData.Names,
                    new() { KeyColumnName = "Key", AngleColumnNames = ["B"] }
                )
                .Append(ml.Transforms.Concatenate(output, "Score")),
            "motifs" => ml
                .Transforms.GscadMotifs("Motif", ChannelData.Names[0], new() { Length = 40 })
                .Append(ml.Transforms.Conversion.ConvertType("Motif"))
                .Append(ml.Transforms.Concatenate(output, "Motif")),
            "series-denoiser" => ml.Transforms.GscadDenoiseSeries(output, "X"),
            "series-features" => ml.Transforms.GscadSeriesFeatures(output, "X", new() { MaximumFeatureCount = 80 }),
            "given" => ml.Transforms.SparseCode(
                output,
                "X",
                PlantedAtoms.Gaussian(16, 20, 2, seed: 5).Dictionary,
                SparseCoder.Lasso(0.1),
                GscadOutput.SplitCodes
            ),
            "pixel-features" => ml.Transforms.GscadImageFeatures(
                output,
                "X",
                4,
                4,
                options: new()
                {
                    PatchSize = 3,
                    GridSize = 2,
                    InitialAtomCount = 6,
                }
            ),
            "image-features" => ml.Transforms.GscadImageFeatures(
                output,
                "X",
                new()
                {
                    PatchSize = 3,
                    GridSize = 2,
                    InitialAtomCount = 8,
                }
            ),
            _ => ml.Transforms.GscadDenoiseImages(
                output,
                "X",
                new()
                {
                    PatchSize = 4,
                    InitialAtomCount = 16,
                    NoiseStandardDeviation = 10,
                    RemoveImpulses = name == "denoiser",
                    NoDataValue = name == "denoiser" ? null : 0,
                }
            ),
        };

    internal static bool IsSupervised(string name) =>
        name is "regression" or "binary" or "multiclass" or "supervised-features";

    internal static bool TakesImages(string name) =>
        name is "image-features" or "pooled-patches" or "texture-features" || GivesImages(name);

    internal static bool GivesImages(string name) => name is "denoiser" or "no-data-denoiser" or "mapped-patches";

    internal static VectorRow[] Vectors(string name = null) =>
        name switch
        {
            "patches" => PatchRows(),
            "components" =>
            [
                .. PlantedAtoms
                    .WithNoise(
                        Mixtures.Mix(Mixtures.Fractions(100, 3, seed: 1), Mixtures.Spectra(3, 16, seed: 1)),
                        0.002,
                        seed: 1
                    )
                    .Chunk(16)
                    .Select(values => new VectorRow { X = values, Label = values.Max() }),
            ],
            "filled" =>
            [
                .. GeneratedRows
                    .WithMissing(MadeUpTables.Clustered(100, 16, seed: 1), 0.1, seed: 1)
                    .Chunk(16)
                    .Select(values => new VectorRow { X = values, Label = float.IsNaN(values[0]) ? 0 : values[0] }),
            ],
            _ when IsSupervised(name) =>
            [
                .. PlantedRows(name)
                    .Select(row => new VectorRow
                    {
                        X = row.X,
                        Label = Math.Max(Math.Abs(row.X[0]) - Math.Abs(row.X[1]), 0),
                    }),
            ],
            _ => PlantedRows(name),
        };

    private static IEstimator<ITransformer> Signs(MLContext ml) =>
        ml.Transforms.Conversion.ConvertType("Sign", "Label", Microsoft.ML.Data.DataKind.Boolean);

    private static VectorRow[] PatchRows() =>
        [
            .. Imaging
                .PatchSampler.Sample(Photo(24).WithNoise(10).Map(value => value / 255), 4, int.MaxValue, new(1))
                .Chunk(16)
                .Select(values => new VectorRow { X = values, Label = values[0] }),
        ];

    private static VectorRow[] PlantedRows(string name) =>
        [
            .. PlantedAtoms
                .Gaussian(16, 6, 2, seed: 2)
                .Signals(240, 0.02, seed: 2)
                .Select(value => name == "non-negative" ? Math.Abs(value) : value)
                .Chunk(16)
                .Select(values => new VectorRow { X = values, Label = values[0] }),
        ];

    internal static ImageRow[] Images()
    {
        FloatImage photo = ColourPhoto(64).WithNoise(10);
        return
        [
            .. Enumerable
                .Range(0, 12)
                .Select(number => new ImageRow
                {
                    X = ToImage(photo.Crop(4 * number, 3 * number, 12 + number, 16)),
                    Label = number,
                }),
        ];
    }

    internal static IDataView Data(MLContext ml, string name) =>
        TakesImages(name) ? ml.Data.LoadFromEnumerable(Images())
        : name == "motifs"
            ? ChannelData.View(ml, [PlantedMotifs.Make(count: 2, length: 40, seed: 1, occurrences: 8).Series])
        : ((IEnumerable<string>)SequentialNames).Contains(name)
            ? ChannelData.View(
                ml,
                [
                    .. ChannelData
                        .WithNoise(ChannelData.Clean(400, areRelated: true, seed: 1), 0.2, seed: 1)
                        .Select(
                            (samples, channel) => Array.ConvertAll(samples, value => value / ChannelData.Unit(channel))
                        ),
                ],
                row => $"{row / 200}"
            )
        : ml.Load(Vectors(name), 16);

    private static GscadDictionaryEstimator Vectors(
        MLContext ml,
        string output,
        Action<GscadDictionaryEstimator.Options> configure
    ) =>
        ml.Estimator(options =>
        {
            options.OutputColumnName = output;
            configure(options);
        });
}
