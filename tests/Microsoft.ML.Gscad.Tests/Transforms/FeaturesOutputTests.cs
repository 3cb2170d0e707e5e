using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class FeaturesOutputTests
{
    private const int Length = 12;
    private readonly MLContext _ml = new(seed: 1);

    /// <summary>Each class lies along its own two atoms, with either sign, so no linear rule on the columns can tell them apart.</summary>
    private static VectorRow[] Table(int count, int seed, double missing = 0) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(number =>
                {
                    float[] row = PlantedAtoms.Gaussian(Length, 2, 1, seed: number % 2).Signals(1, 0.02, seed + number);
                    float[] inUnits = [.. row.Select((value, column) => 7 + value * (column % 3 == 0 ? 5000 : 1))];
                    return new VectorRow
                    {
                        Label = number % 2,
                        X = GeneratedRows.WithMissing(inUnits, missing, seed + number),
                    };
                }),
        ];

    [Fact]
    public void TheShortCallIsTheFeaturesOutput()
    {
        IDataView data = _ml.Load(Table(60, seed: 0), Length);
        var byOptions = _ml.Estimator(options => (options.Output, options.Seed) = (GscadOutput.Features, null));
        Assert.Equal(
            Outputs(byOptions.Fit(data).Transform(data)),
            Outputs(_ml.Transforms.GscadFeatures("Y", "X").Fit(data).Transform(data))
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.15)]
    public void ADefaultTrainerSeparatesWhatTheColumnsCannot(double missing)
    {
        double Accuracy(IEstimator<ITransformer> features)
        {
            ITransformer model = features
                .Append(_ml.Transforms.Conversion.MapValueToKey("Label"))
                .AppendCacheCheckpoint(_ml)
                .Append(_ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(featureColumnName: "Y"))
                .Fit(_ml.Load(Table(300, seed: 0, missing), Length));
            return _ml
                .MulticlassClassification.Evaluate(model.Transform(_ml.Load(Table(300, seed: 1000, missing), Length)))
                .MicroAccuracy;
        }

        Assert.InRange(
            Accuracy(_ml.Transforms.ReplaceMissingValues("Y", "X").Append(_ml.Transforms.NormalizeMeanVariance("Y"))),
            0,
            0.7
        );
        Assert.InRange(Accuracy(_ml.Estimator(options => options.Output = GscadOutput.Features)), 0.85, 1);
    }

    [Theory]
    [InlineData(1e-8f)]
    [InlineData(1e15f)]
    public void BothHalvesAreNamedAndHaveOneLengthWhateverTheUnits(float scale)
    {
        float[] signals = [.. BarSignals[..6000].Select(value => (value + 2) * scale)];
        GscadDictionaryTransformer model = VectorData.Learn(signals, 100, options =>
            options.Output = GscadOutput.Features
        );
        IDataView output = model.Transform(_ml.Load(signals, 100));
        VBuffer<ReadOnlyMemory<char>> names = default;
        output.Schema["Y"].GetSlotNames(ref names);
        Assert.Equal(
            ["Atom0+", "Atom0-", "Entry0", "Entry99"],
            ((int[])[0, 60, 120, 219]).Select(slot => names.GetItemOrDefault(slot).ToString())
        );

        float[][] rows = Outputs(output);
        Assert.All((Range[])[0..120, 120..], half =>
            Assert.Equal(5, Math.Sqrt(rows.Average(row => row[half].Sum(value => value * value))), 0.01)
        );
        Assert.Equal(0, rows.Min(row => row[..120].Min()));
    }

    [Fact]
    public void AFlagAmongAmountsDecidesTheLabel()
    {
        static VectorRow[] Rows(int seed) =>
            [
                .. MadeUpTables
                    .Amounts(300, row => row % 2, seed)
                    .Chunk(7)
                    .Select(row => new VectorRow { X = row, Label = row[6] }),
            ];

        ITransformer model = _ml
            .Transforms.GscadFeatures("Y", "X")
            .Append(_ml.Transforms.Conversion.MapValueToKey("Label"))
            .AppendCacheCheckpoint(_ml)
            .Append(_ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(featureColumnName: "Y"))
            .Fit(_ml.Load(Rows(seed: 1), 7));

        Assert.Equal(
            1,
            _ml.MulticlassClassification.Evaluate(model.Transform(_ml.Load(Rows(seed: 2), 7))).MicroAccuracy
        );
    }

    [Fact]
    public void AGivenMinimumOfOneIsRespected()
    {
        int Size(Action<GscadDictionaryEstimator.Options> configure) =>
            VectorData
                .Learn(BarSignals[..30_000], 100, options =>
                {
                    options.Output = GscadOutput.Features;
                    configure(options);
                })
                .Dictionary.AtomCount;

        Assert.Equal(128, Size(_ => { }));
        Assert.InRange(Size(options => options.MinimumAtomCount = 1), 9, 20);
    }

    [Fact]
    public void TextAndScalarColumnsAreRefusedWithTheCallToAdd()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([
            new
            {
                Text = "a",
                Number = 1f,
                Flag = true,
            },
        ]);

        AssertRefused<ArgumentException>(
            () => _ml.Transforms.GscadFeatures("Text").Fit(data),
            "'Text'",
            "OneHotEncoding",
            "FeaturizeText"
        );
        AssertRefused<ArgumentException>(
            () => _ml.Transforms.Concatenate("Text", "Text").Append(_ml.Transforms.GscadFeatures("Text")).Fit(data),
            "OneHotEncoding"
        );
        AssertRefused<ArgumentException>(
            () => _ml.AnomalyDetection.Trainers.Gscad("Number").Fit(data),
            "'Number'",
            "Concatenate",
            "ExtractWindows"
        );
        AssertRefused<ArgumentException>(
            () => _ml.Transforms.GscadFeatures("Flag").Fit(data),
            "ConvertType",
            "Concatenate"
        );
    }

    [Theory]
    [InlineData(1, 8)]
    [InlineData(2, 8)]
    [InlineData(5, 2)]
    [InlineData(50, 1)]
    public void TinyDataGivesFiniteFeatures(int rows, int length)
    {
        GscadDictionaryTransformer model = VectorData.Learn(Gaussian(rows * length, seed: 1), length, options =>
            options.Output = GscadOutput.Features
        );
        float[] features = model.Apply(Gaussian(3 * length, seed: 2), length);
        Assert.Equal(3 * (2 * model.Dictionary.AtomCount + length), features.Length);
        Assert.True(features.All(float.IsFinite) && features.Distinct().Count() > 2);
    }
}
