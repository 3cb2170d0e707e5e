using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>
/// An ordinary ML.NET model of a table: a concatenation and then one step on rows, or one step on channels. Release 1.2 saved series as
/// a denoiser for each column, or as an anomaly model of windows.
/// </summary>
/// <param name="ColumnNames">The scalar columns that it reads, in the order of its results.</param>
/// <param name="Steps">Its transformers.</param>
/// <param name="InputSchema">What the first of them takes.</param>
internal sealed record TableModel(string[] ColumnNames, ITransformer[] Steps, DataViewSchema InputSchema)
{
    public ColumnOffsets Offsets { get; init; } = ColumnOffsets.None;

    public bool IsSeries => Steps[0] is not ColumnConcatenatingTransformer;

    /// <summary>The column that says which series a row belongs to, if the model has one.</summary>
    public string? KeyName => (Steps[0] as GscadSeriesTransformer)?.Columns.Key;

    /// <summary>The request, with the model's key column unless it names one itself.</summary>
    public TableRequest Applied(TableRequest request) =>
        request.KeyColumn is not null && KeyName is null
            ? throw new InvalidDataException(
                $"The model '{request.ModelPath}' was learned without --by. Leave --by out, or learn a new model with it."
            )
            : request with
            {
                KeyColumn = request.KeyColumn ?? KeyName,
            };

    public static TableModel Load(MLContext ml, string path, bool asSeries, Func<ModelKind, string?> otherPurposeOf)
    {
        ModelRecord[] records = ModelFile.Read(path);
        TableModel model = Recognise(ml, path, records)
            ?? throw new InvalidDataException(
                $"The model '{path}' is not one for a table's columns. Use one from --save-model, or a pipeline of Concatenate and one GSCAD step."
            );
        if (otherPurposeOf(records[0].Kind) is string purpose)
            throw new InvalidDataException($"The model '{path}' is one for {purpose}.");

        return asSeries && !model.IsSeries
            ? throw new InvalidDataException(
                $"The model '{path}' was learned from rows, not from series. Leave out --series."
            )
            : model;
    }

    /// <summary>The commands that apply a kind of model.</summary>
    public static string PurposeOf(ModelKind kind) =>
        kind switch
        {
            ModelKind.Anomalies or ModelKind.SeriesAnomalies => "'gscad anomalies'",
            ModelKind.Motifs => "'gscad motifs'",
            ModelKind.Components => "'gscad components'",
            _ => "'gscad denoise' and 'gscad fill'",
        };

    public void Save(MLContext ml, string path)
    {
        var chain = new TransformerChain<ITransformer>([.. Offsets.Steps(ml), .. Steps]);
        AtomicFile.Write(path, stream =>
            ml.Model.Save(chain, Offsets.Retyped(InputSchema, NumberDataViewType.Double), stream)
        );
    }

    private static TableModel? Recognise(MLContext ml, string path, ModelRecord[] records)
    {
        ITransformer[] steps;
        DataViewSchema? schema;
        try
        {
            using FileStream file = File.OpenRead(path);
            steps = [.. Flattened(ml.Model.Load(file, out schema))];
        }
        catch (Exception failure) when (failure is InvalidOperationException or FormatException)
        {
            // Its other steps need packages that the tool lacks.
            return null;
        }

        if (schema is null)
            return null;
        var offsets = ColumnOffsets.AtStartOf(steps, schema);
        (steps, schema) = (steps[offsets.StepCount..], offsets.Retyped(schema, NumberDataViewType.Single));

        string[] scalars =
        [
            .. schema.Where(column => column.Type == NumberDataViewType.Single).Select(column => column.Name),
        ];
        string input = records[0].Columns.Input;
        string[] names = (steps, records[0].Kind) switch
        {
            (
                [ColumnConcatenatingTransformer joiner, _],
                ModelKind.Vectors
                    or ModelKind.Anomalies
                    or ModelKind.Components
            ) => SlotAnnotations.NamesOf(joiner.GetOutputSchema(schema)[input]) ?? [],
            ([GscadSeriesTransformer channels], _) => channels.Columns.Inputs,
            ([_], ModelKind.Anomalies) when SlotAnnotations.WindowChannelsOf(schema[input]) == scalars.Length =>
                scalars,
            _ when steps.All(step => step is GscadDenoiseSeriesTransformer) =>
            [
                .. records.Select(record => record.Columns.Input),
            ],
            _ => [],
        };
        return names is [_, ..] && names.All(scalars.Contains) && names.Distinct().Count() == names.Length
            ? new TableModel(names, steps, schema) { Offsets = offsets }
            : null;
    }

    private static IEnumerable<ITransformer> Flattened(ITransformer model) =>
        model is IEnumerable<ITransformer> chain ? chain.SelectMany(Flattened) : [model];
}
