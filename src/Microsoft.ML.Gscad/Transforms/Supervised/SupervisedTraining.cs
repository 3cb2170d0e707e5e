using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Supervised;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>What the trainers and the supervised features share: it reads labelled rows in one pass, and learns a model from them.</summary>
internal sealed class SupervisedTraining
{
    private readonly GscadTrainerOptions _options;
    private readonly int _seed;

    public SupervisedTraining(
        IHostEnvironment environment,
        GscadTrainerOptions options,
        LabelKind? kind,
        string outputColumnName = DefaultColumnNames.Score
    )
    {
        ArgumentNullException.ThrowIfNull(options);
        _options = options.ValidatedCopy();
        _seed = options.Seed ?? HostedLearning.SeedOf(environment) ?? 0;
        Host = environment.Register(nameof(SupervisedTraining));
        Columns = new LabelledColumns(
            new ColumnNames(outputColumnName, options.FeatureColumnName),
            options.LabelColumnName,
            options.ExampleWeightColumnName,
            kind
        )
        {
            Group = options.SamplingKeyColumnName,
        };
    }

    /// <summary>Training reads the data once, and scales and calibrates by itself.</summary>
    public static TrainerInfo Info { get; } = new(normalization: false, calibration: false, caching: false);

    public IHost Host { get; }

    public LabelledColumns Columns { get; }

    public StoredSupervisedModel Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        (LabelKind kind, int length, int classCount) = Columns.Check(input.Schema);
        using IChannel channel = Host.Start("Training");
        LabelledRow[] rows = Sample(input, length, channel);
        // OneVersusAll asks for a model of every key, even of one that no training row has.
        bool hasOneClass = kind != LabelKind.Value && rows.All(row => row.Label == rows[0].Label);
        if (hasOneClass && kind == LabelKind.Binary && rows[0].Label == 0)
            channel.Warning(
                $"The label column '{Columns.Label}' is false in every training row, so the model never predicts true."
            );
        else if (hasOneClass)
            throw new InvalidOperationException(
                $"The label column '{Columns.Label}' has only one class in the training rows. Give rows of at least two classes."
            );

        var plan = new TrainingPlan(
            _options.InitialAtomCount,
            _seed,
            new Workers(_options.NumberOfThreads, _options.CancellationToken)
        )
        {
            Strength = _options.PenaltyStrength,
            Shrink = _options.Shrink,
            Progress = new InlineProgress<double>(fraction =>
            {
                Host.CheckAlive();
                _options.Progress?.Report(fraction);
            }),
        };
        if (Columns.Group is not null && !RowFolds.HaveGroups(rows))
            channel.Warning(
                $"Column '{Columns.Group}' has only one group, so runs of consecutive rows were held out instead."
            );

        (SupervisedModel model, SupervisedFindings findings) = SupervisedRecipe.Learn(
            rows,
            length,
            kind,
            classCount,
            plan
        );
        Func<int, string> nameOfSlot = SlotNamer(input.Schema);
        channel.Log(findings.Warnings(nameOfSlot));
        LogOutcome(model, channel);
        return new StoredSupervisedModel(Columns.Features, WithNames(model, input.Schema, nameOfSlot));
    }

    private static void LogOutcome(SupervisedModel model, IChannel channel)
    {
        channel.Info(Require.Text($"{SupervisedText.Summary(model)} The penalty's strength is {model.Strength:G3}."));
        if (model.Length > InputColumns.MostColumns)
            channel.Info(
                $"At most {InputColumns.MostColumns} columns were considered: those that are set in the most rows."
            );
        if (model.Columns.Length == 0)
            channel.Warning("No column helps to predict the label, so the model predicts the same for every row.");
    }

    /// <summary>Null unless the keys stand for text or for one of the usual scalar types.</summary>
    private static string[]? ClassNames(DataViewSchema.Column label) =>
        SlotAnnotations.TextsOf(label, AnnotationUtils.Kinds.KeyValues)
        ?? Texts<float>(label)
        ?? Texts<double>(label)
        ?? Texts<int>(label)
        ?? Texts<long>(label)
        ?? Texts<uint>(label)
        ?? Texts<bool>(label);

    private static string[]? Texts<TValue>(DataViewSchema.Column label) =>
        SlotAnnotations
            .VectorOf<TValue>(label, AnnotationUtils.Kinds.KeyValues)
            ?.Select(value => Require.Text($"{value}"))
            .ToArray();

    private Func<int, string> SlotNamer(DataViewSchema schema)
    {
        VBuffer<ReadOnlyMemory<char>> names = default;
        if (schema[Columns.Features.Input].HasSlotNames())
            schema[Columns.Features.Input].GetSlotNames(ref names);
        return slot =>
            slot < names.Length && names.GetItemOrDefault(slot) is { Length: > 0 } name
                ? name.ToString()
                : $"{Columns.Features.Input}[{slot}]";
    }

    private SupervisedModel WithNames(SupervisedModel model, DataViewSchema schema, Func<int, string> nameOfSlot)
    {
        string[]? classNames = ClassNames(schema[Columns.Label]);

        string ScoreName(int score) =>
            model.Targets.Kind == LabelKind.Multiclass
                ? classNames?.ElementAtOrDefault(score) ?? $"Key{score + 1}"
                : Columns.Label;
        return model with
        {
            SlotNames = Array.ConvertAll(model.Columns, column => nameOfSlot(column.Slot)),
            ScoreNames = [.. Enumerable.Range(0, model.ScoreCount).Select(ScoreName)],
        };
    }

    private LabelledRow[] Sample(IDataView input, int length, IChannel channel)
    {
        string?[] names = [Columns.Features.Input, Columns.Label, Columns.Weight, Columns.Group];
        using DataViewRowCursor cursor = input.GetRowCursor(names.OfType<string>().Select(name => input.Schema[name]));
        ValueGetter<VBuffer<float>> getFeatures = cursor.GetGetter<VBuffer<float>>(
            input.Schema[Columns.Features.Input]
        );
        ValueGetter<float> getLabel = RowCursorUtils.GetLabelGetter(cursor, input.Schema[Columns.Label].Index);
        ValueGetter<float>? getWeight = Columns.Weight is null
            ? null
            : cursor.GetGetter<float>(input.Schema[Columns.Weight]);

        Func<ulong>? readGroup = Columns.Group is null
            ? null
            : GroupColumn.CreateReader(cursor, input.Schema[Columns.Group]);

        var sampler = new RowSampler(_seed);
        VBuffer<float> features = default;
        (float label, float weight) = (0, 1);
        long total = 0;
        long unlabelled = 0;
        while (cursor.MoveNext())
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            total++;
            getLabel(ref label);
            getWeight?.Invoke(ref weight);
            if (weight < 0 || float.IsInfinity(weight))
                throw new InvalidOperationException(
                    Require.Text(
                        $"Row {total} has a weight of {weight} in column '{Columns.Weight}'. Weights must be finite and not negative."
                    )
                );

            if (!float.IsFinite(label) || float.IsNaN(weight))
            {
                unlabelled++;
            }
            else if (weight > 0)
            {
                getFeatures(ref features);
                VectorColumns.RequireLength(ref features, length, Columns.Features);
                sampler.Add(
                    features.GetValues(),
                    features.GetIndices(),
                    features.IsDense,
                    label,
                    weight,
                    readGroup?.Invoke()
                );
            }
        }

        if (sampler.RowCount == 0)
            throw new InvalidOperationException(
                $"There is nothing to learn from: of {total} rows, {unlabelled} have a missing label in column '{Columns.Label}' or a missing weight, and {total - unlabelled} have a weight of zero."
            );
        if (unlabelled > 0)
            channel.Warning($"Skipped {unlabelled} of {total} rows, whose label or weight is missing or infinite.");

        LabelledRow[] rows = sampler.Finish();
        if (rows.Length < sampler.RowCount)
            channel.Info($"Training uses a uniform sample of {rows.Length} of the {sampler.RowCount} rows.");
        return rows;
    }
}
