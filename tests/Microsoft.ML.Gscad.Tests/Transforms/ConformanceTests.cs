using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>What ML.NET expects of any estimator, asked of every one of ours.</summary>
public class ConformanceTests
{
    [Theory]
    [MemberData(nameof(Specimens.Names), MemberType = typeof(Specimens))]
    public void EveryEstimatorConforms(string name)
    {
        var ml = new MLContext(seed: 1);
        IDataView data = Specimens.Data(ml, name);
        IEstimator<ITransformer> estimator = Specimens.Estimator(ml, name);
        ITransformer model = estimator.Fit(data);
        IDataView output = model.Transform(data);
        float[][] expected = Outputs(output);
        Assert.True(
            expected
                .Distinct(EqualityComparer<float[]>.Create((left, right) => left.SequenceEqual(right), _ => 0))
                .Count()
                > expected.Length / 2
        );

        Assert.Equal(Describe(ShapeOf(output.Schema)), Describe(estimator.GetOutputSchema(ShapeOf(data.Schema))));
        Assert.Equal(Describe(ShapeOf(output.Schema)), Describe(ShapeOf(model.GetOutputSchema(data.Schema))));
        Assert.Equal(expected, Outputs(Loaded(Saved(model, data.Schema)).Transform(data)));
        Assert.Equal(5, estimator.Preview(data, maxRows: 5).RowView.Length);
        Assert.Equal(
            Outputs(AsVectors(ml, name).Fit(data).Transform(data)),
            Outputs(
                AsVectors(ml, name)
                    .AppendCacheCheckpoint(ml)
                    .Append(ml.Transforms.CopyColumns("Z", "Y"))
                    .Fit(data)
                    .Transform(data)
            )
        );
        Assert.All(ml.Regression.CrossValidate(data, WithTrainer(ml, name), numberOfFolds: 2), fold =>
            Assert.True(double.IsFinite(fold.Metrics.MeanAbsoluteError))
        );
        Assert.Equal(
            expected.Select(row => row.Sum()).Order(),
            SumsByParallelCursors(model.Transform(Splittable(ml, name))).Order()
        );
        Parallel.For(0, 3, _ => Assert.Equal(expected, ByEngine(ml, model, name)));

        IDataView wrong = ml.Data.LoadFromEnumerable([new { X = "text", Label = 1f }]);
        AssertRefused<ArgumentOutOfRangeException>(() => estimator.Fit(wrong), "'X'");
        AssertRefused<ArgumentOutOfRangeException>(() => estimator.GetOutputSchema(ShapeOf(wrong.Schema)), "'X'");
        AssertRefused<ArgumentOutOfRangeException>(() => model.Transform(wrong), "'X'");
    }

    [Theory]
    [MemberData(nameof(Specimens.Names), MemberType = typeof(Specimens))]
    public void AChainWithAStockTrainerLoadsInAFreshProcess(string name)
    {
        var ml = new MLContext(seed: 1);
        IDataView data = Specimens.Data(ml, name);
        ITransformer model = WithTrainer(ml, name).Fit(data);
        using var folder = new TemporaryFolder();
        ml.Model.Save(model, data.Schema, folder["model.zip"]);
        using var child = ChildProcess.OfSelf(["load", folder["model.zip"]]);
        string expected = FreshProcess.Scores(model, vectors: !Specimens.TakesImages(name));
        Assert.True(expected.Split(' ').Distinct().Count() > 5);
        Assert.Equal(expected, child.Finish());
    }

    [Theory]
    [MemberData(nameof(Specimens.Names), MemberType = typeof(Specimens))]
    public void EveryStepExportsToARightGraphOrIsRefusedByName(string name)
    {
        var ml = new MLContext(seed: 1);
        IDataView data = Specimens.Data(ml, name);
        IEstimator<ITransformer> source = ml.Transforms.CopyColumns("Label", "Label");
        if (Specimens.TakesImages(name))
        {
            // A graph can take a file's name, but no image.
            data = ml.Data.LoadFromEnumerable([new { Path = "chelsea.png" }]);
            source = ml
                .Transforms.LoadImages("X", DataPath("Images"), "Path")
                .Append(ml.Transforms.ResizeImages("X", 20, 20));
        }

        Assert.All(["Y", "X"], column =>
        {
            TransformerChain<ITransformer> model = source.Append(Specimens.Estimator(ml, name, column)).Fit(data);
            if (Specimens.IsSupervised(name) || name == "pixel-features")
            {
                OnnxTests.AssertSameInOnnx(model, data, column);
                return;
            }

            string refused = name == "anomalies" ? "X" : column;
            AssertRefused<NotSupportedException>(
                () => ml.Model.ConvertToOnnx(model, data, new MemoryStream()),
                $"'{refused}'",
                "ONNX"
            );
            if (
                model.LastTransformer is GscadDictionaryTransformer
                {
                    Output: not (GscadOutput.Denoised or GscadOutput.Filled)
                } vectors
            )
                OnnxTests.AssertSameInOnnx(vectors.WithCoder(SparseCoder.SoftThreshold(0.1)), data, column);
        });
    }

    [Theory]
    [MemberData(nameof(Specimens.SequentialNames), MemberType = typeof(Specimens))]
    public void EverySequentialStepKeepsItsPromisedSchemaAndRefusesOnnxByName(string name)
    {
        var ml = new MLContext(seed: 1);
        IDataView data = Specimens.Data(ml, name);
        IEstimator<ITransformer> estimator = Specimens.Estimator(ml, name);
        ITransformer model = estimator.Fit(data);

        Assert.Equal(
            Describe(ShapeOf(model.Transform(data).Schema)),
            Describe(estimator.GetOutputSchema(ShapeOf(data.Schema)))
        );
        Assert.Equal(
            Describe(ShapeOf(model.Transform(data).Schema)),
            Describe(ShapeOf(model.GetOutputSchema(data.Schema)))
        );
        Parallel.For(0, 3, _ =>
            Assert.Equal(Outputs(model.Transform(data)), Outputs(Loaded(Saved(model, data.Schema)).Transform(data)))
        );
        AssertRefused<NotSupportedException>(() => ml.Model.ConvertToOnnx(model, data, new MemoryStream()), "ONNX");
        AssertRefused<ArgumentOutOfRangeException>(() => model.Transform(ml.Load(Specimens.Vectors(), 16)), "'A'");
    }

    /// <summary>ML.NET's cache and trainers take no images.</summary>
    private static IEstimator<ITransformer> AsVectors(MLContext ml, string name) =>
        Specimens.GivesImages(name)
            ? Specimens
                .Estimator(ml, name)
                .Append(ml.Transforms.ResizeImages("Y", 4, 4))
                .Append(ml.Transforms.ExtractPixels("Y", scaleImage: 1 / 255f))
            : Specimens.Estimator(ml, name);

    private static IEstimator<ITransformer> WithTrainer(MLContext ml, string name) =>
        AsVectors(ml, name)
            .AppendCacheCheckpoint(ml)
            .Append(
                ml.Regression.Trainers.Sdca(
                    featureColumnName: "Y",
                    l2Regularization: 0.1f,
                    l1Regularization: 0,
                    maximumNumberOfIterations: 5
                )
            );

    /// <summary>A cache can be split between cursors. It drops images, so those are put back by their row's label.</summary>
    private static IDataView Splittable(MLContext ml, string name)
    {
        IDataView cached = ml.Data.Cache(Specimens.Data(ml, name));
        ImageRow[] images = Specimens.Images();
        return !Specimens.TakesImages(name)
            ? cached
            : ml
                .Transforms.CustomMapping<LabelRow, ImageRow>(
                    (row, result) => result.X = images[(int)row.Label].X,
                    null
                )
                .Fit(cached)
                .Transform(cached);
    }

    /// <summary>ML.NET's own conversion, which it keeps internal.</summary>
    private static SchemaShape ShapeOf(DataViewSchema schema) =>
        (SchemaShape)
            typeof(SchemaShape)
                .GetMethod("Create", System.Reflection.BindingFlags.Static | System.Reflection.BindingFlags.NonPublic)
                .Invoke(null, [schema]);

    private static string[] Describe(SchemaShape shape) =>
        [
            .. shape
                .Select(column =>
                    $"{column.Name} {column.Kind} {column.ItemType} {column.IsKey} [{string.Join(", ", Describe(column.Annotations))}]"
                )
                .Order(),
        ];

    private static IEnumerable<float> SumsByParallelCursors(IDataView output)
    {
        DataViewSchema.Column column = output.Schema["Y"];
        DataViewRowCursor[] cursors = output.GetRowCursorSet([column], 3);
        Assert.True(cursors.Length > 1);
        return
        [
            .. cursors
                .Select(cursor =>
                    Task.Factory.StartNew(
                        () =>
                        {
                            List<float> sums = [];
                            (VBuffer<float> vector, MLImage image) = (default, null);
                            ValueGetter<VBuffer<float>> getVector =
                                column.Type is VectorDataViewType ? cursor.GetGetter<VBuffer<float>>(column) : null;
                            ValueGetter<MLImage> getImage = getVector is null
                                ? cursor.GetGetter<MLImage>(column)
                                : null;
                            while (cursor.MoveNext())
                            {
                                getVector?.Invoke(ref vector);
                                getImage?.Invoke(ref image);
                                sums.Add(image is null ? vector.DenseValues().Sum() : Numbers(image).Sum());
                            }

                            cursor.Dispose();
                            return sums;
                        },
                        TaskCreationOptions.LongRunning
                    )
                )
                .ToArray()
                .SelectMany(task => task.Result),
        ];
    }

    private static float[][] ByEngine(MLContext ml, ITransformer model, string name)
    {
        float[][] Run<TIn, TOut>(TIn[] rows, SchemaDefinition schema, Func<TOut, float[]> read)
            where TIn : class
            where TOut : class, new()
        {
            using PredictionEngine<TIn, TOut> engine = ml.Model.CreatePredictionEngine<TIn, TOut>(
                model,
                inputSchemaDefinition: schema
            );
            return [.. rows.Select(row => read(engine.Predict(row)))];
        }

        return Specimens.GivesImages(name) ? Run<ImageRow, DenoisedRow>(Specimens.Images(), null, row => Numbers(row.Y))
            : Specimens.TakesImages(name)
                ? Run<ImageRow, CodedRow>(Specimens.Images(), null, row => [.. row.Y.DenseValues()])
            : Run<VectorRow, CodedRow>(Specimens.Vectors(name), VectorData.Schema(16), row => [.. row.Y.DenseValues()]);
    }

    private sealed class LabelRow
    {
        public float Label { get; set; }
    }
}
