using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>A labelled problem with the columns Features and Label, and ML.NET's trainers for its kind of label, all at their defaults.</summary>
internal sealed class SupervisedTask(MLContext ml, IDataView train, IDataView test)
{
    public static readonly string[] TrainerNames = ["Gscad", "LightGbm", "FastTree", "linear"];

    private readonly DataViewType _labelType = train.Schema["Label"].Type;
    private readonly bool _hasMissingValues = train
        .GetColumn<VBuffer<float>>("Features")
        .Any(row => row.GetValues().Contains(float.NaN));

    public bool IsRegression => _labelType is NumberDataViewType;

    /// <summary>The rows are prepared and cached here, so that no trainer's time includes that.</summary>
    public static SupervisedTask Of(SplitSet set, bool isRegression, int seed)
    {
        var ml = new MLContext(seed);
        float[] classes = [.. set.Train.Labels.Concat(set.Test.Labels).Distinct().Order()];
        IDataView Load(VectorSet part)
        {
            IEnumerable<float> labels = isRegression
                ? part.Labels
                : part.Labels.Select(label => (float)Array.IndexOf(classes, label));
            return ml.Load(
                [.. labels.Select((label, row) => new VectorRow { X = part.Row(row), Label = label })],
                part.Length
            );
        }

        IEstimator<ITransformer> prepare = ml.Transforms.CopyColumns("Features", "X");
        if (!isRegression)
        {
            prepare =
                classes.Length == 2
                    ? prepare.Append(ml.Transforms.Conversion.ConvertType("Label", outputKind: DataKind.Boolean))
                    : prepare.Append(ml.Transforms.Conversion.MapValueToKey("Label"));
        }

        ITransformer prepared = prepare.Fit(Load(set.Train));
        IDataView Cached(VectorSet part) =>
            ml.Data.Cache(
                ml.Transforms.SelectColumns("Features", "Label")
                    .Fit(prepared.Transform(Load(part)))
                    .Transform(prepared.Transform(Load(part))),
                "Features",
                "Label"
            );
        return new SupervisedTask(ml, Cached(set.Train), Cached(set.Test));
    }

    /// <summary>Zero for another trainer's model.</summary>
    public static int AtomCount(ITransformer model) =>
        (model as IPredictionTransformer<object>)?.Model switch
        {
            GscadRegressionModelParameters regression => regression.AtomCount,
            GscadMulticlassModelParameters multiclass => multiclass.AtomCount,
            Calibrators.CalibratedModelParametersBase { SubModel: GscadBinaryModelParameters binary } =>
                binary.AtomCount,
            _ => 0,
        };

    public ITransformer Fit(string name, GscadTrainerOptions? options = null) =>
        Trainer(name, options ?? new()).Fit(train);

    /// <summary>R², or accuracy in percent and log-loss in nats.</summary>
    public (double Quality, double LogLoss) Evaluate(ITransformer model)
    {
        IDataView scored = model.Transform(test);
        if (IsRegression)
            return (ml.Regression.Evaluate(scored).RSquared, 0);
        if (_labelType is KeyDataViewType)
        {
            MulticlassClassificationMetrics metrics = ml.MulticlassClassification.Evaluate(scored);
            return (100 * metrics.MicroAccuracy, metrics.LogLoss);
        }

        // ML.NET's binary log-loss is in bits, and infinite after one certain mistake.
        const double LeastProbability = 1e-15;
        IEnumerable<double> probabilities = scored
            .GetColumn<float>("Probability")
            .Zip(scored.GetColumn<bool>("Label"), (probability, label) => label ? probability : 1.0 - probability);
        return (
            100 * ml.BinaryClassification.Evaluate(scored).Accuracy,
            probabilities.Average(probability => -Math.Log(Math.Max(probability, LeastProbability)))
        );
    }

    public long ZipBytes(ITransformer model)
    {
        using var zip = new MemoryStream();
        ml.Model.Save(model, train.Schema, zip);
        return zip.Length;
    }

    /// <summary>The time of one call of a prediction engine, on the test rows.</summary>
    public double PredictionSeconds(ITransformer model) =>
        _labelType is KeyDataViewType ? PredictionSeconds<VBuffer<float>>(model) : PredictionSeconds<float>(model);

    private double PredictionSeconds<TScore>(ITransformer model)
    {
        const int Calls = 5000;
        var schema = SchemaDefinition.Create(typeof(Input));
        schema["Features"].ColumnType = train.Schema["Features"].Type;
        Input[] rows = [.. ml.Data.CreateEnumerable<Input>(test, reuseRowObject: false).Take(Calls)];
        using var engine = ml.Model.CreatePredictionEngine<Input, Prediction<TScore>>(
            model,
            inputSchemaDefinition: schema
        );
        var prediction = new Prediction<TScore>();
        double PredictAll()
        {
            for (int call = 0; call < Calls; call++)
                engine.Predict(rows[call % rows.Length], ref prediction);
            return 0;
        }

        return BestOf(3, () => Timed(PredictAll).Seconds)[0] / Calls;
    }

    private IEstimator<ITransformer> Trainer(string name, GscadTrainerOptions options)
    {
        // FastTree would skip every row that has a missing value.
        IEstimator<ITransformer> impute = ml.Transforms.ReplaceMissingValues(
            "Features",
            replacementMode: ML.Transforms.MissingValueReplacingEstimator.ReplacementMode.Mean
        );
        IEstimator<ITransformer> WithImputed(IEstimator<ITransformer> trainer) =>
            _hasMissingValues ? impute.AppendCacheCheckpoint(ml).Append(trainer) : trainer;
        IEstimator<ITransformer> standardise = impute
            .Append(ml.Transforms.NormalizeMeanVariance("Features", fixZero: false))
            .AppendCacheCheckpoint(ml);
        return (name, _labelType) switch
        {
            ("Gscad", NumberDataViewType) => ml.Regression.Trainers.Gscad(options),
            ("Gscad", BooleanDataViewType) => ml.BinaryClassification.Trainers.Gscad(options),
            ("Gscad", _) => ml.MulticlassClassification.Trainers.Gscad(options),
            ("LightGbm", NumberDataViewType) => ml.Regression.Trainers.LightGbm(),
            ("LightGbm", BooleanDataViewType) => ml.BinaryClassification.Trainers.LightGbm(),
            ("LightGbm", _) => ml.MulticlassClassification.Trainers.LightGbm(),
            ("FastTree", NumberDataViewType) => WithImputed(ml.Regression.Trainers.FastTree()),
            ("FastTree", BooleanDataViewType) => WithImputed(ml.BinaryClassification.Trainers.FastTree()),
            ("FastTree", _) => WithImputed(
                ml.MulticlassClassification.Trainers.OneVersusAll(ml.BinaryClassification.Trainers.FastTree())
            ),
            (_, NumberDataViewType) => standardise.Append(
                ml.Regression.Trainers.Sdca(
                    l2Regularization: 1e-3f,
                    l1Regularization: 0,
                    maximumNumberOfIterations: 100
                )
            ),
            (_, BooleanDataViewType) => standardise.Append(
                ml.BinaryClassification.Trainers.LbfgsLogisticRegression(l1Regularization: 0)
            ),
            _ => standardise.Append(ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(l1Regularization: 0)),
        };
    }

    private sealed class Input
    {
        public VBuffer<float> Features { get; set; }
    }

    private sealed class Prediction<TScore>
    {
        public TScore? Score { get; set; }
    }
}
