using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadDictionaryTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD dictionary",
    GscadDictionaryTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>
/// Codes a vector column on a dictionary. NaN is a missing value; a row with an infinity, or with no value at all, gives NaN.
/// Immutable, and safe to share between threads.
/// </summary>
public sealed class GscadDictionaryTransformer : RowToRowTransformerBase
{
    internal const string LoaderSignature = "GscadDictionary";
    private readonly VectorOutputs _outputs;

    internal GscadDictionaryTransformer(IHostEnvironment environment, VectorOutputs outputs, LearnedModel model)
        : base(environment.Register(nameof(GscadDictionaryTransformer))) => (_outputs, Model) = (outputs, model);

    /// <summary>The atoms. Learned ones are ordered by usage.</summary>
    public SparseDictionary Dictionary => Model.Dictionary;

    /// <summary>How rows are coded.</summary>
    public SparseCoder Coder => Model.Coder;

    /// <summary>What the output column holds.</summary>
    public GscadOutput Output => _outputs.Output;

    /// <summary>A vector that is subtracted from every row before coding; empty for none.</summary>
    public ReadOnlySpan<float> Offset => Model.Preprocessing.Offset;

    /// <summary>Whether each row's own mean is subtracted, after the <see cref="Offset"/>.</summary>
    public bool CentersSignals => Model.Preprocessing.Centered;

    /// <summary>What learning found; null when the dictionary was given.</summary>
    public GscadTrainingSummary? Summary => Model.Summary;

    internal LearnedModel Model { get; }

    /// <summary>The same model, emitting something else.</summary>
    /// <param name="output">What to emit.</param>
    /// <param name="outputColumnName">Null keeps the name.</param>
    public GscadDictionaryTransformer WithOutput(GscadOutput output, string? outputColumnName = null) =>
        new(
            Host,
            new VectorOutputs(
                new ColumnNames(outputColumnName ?? _outputs.Names.Output, _outputs.Names.Input),
                output,
                _outputs.ErrorColumnName
            ),
            Model
        );

    /// <summary>The same atoms, with another coder.</summary>
    /// <param name="coder">How to code rows.</param>
    public GscadDictionaryTransformer WithCoder(SparseCoder coder)
    {
        ArgumentNullException.ThrowIfNull(coder);
        return new GscadDictionaryTransformer(Host, _outputs, Model with { Coder = coder });
    }

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadDictionaryTransformer Create(IHostEnvironment env, ModelLoadContext ctx) =>
        FromRecord(env, ModelRecord.Load(ctx));

    internal static GscadDictionaryTransformer FromRecord(IHostEnvironment environment, ModelRecord record) =>
        record.ReadSettings(ModelKind.Vectors, settings => new GscadDictionaryTransformer(
            environment,
            new VectorOutputs(record.Columns, settings.ReadEnum<GscadOutput>(), settings.ReadText()),
            record.Model
        ));

    private protected override void SaveModel(ModelSaveContext ctx) =>
        new ModelRecord(
            ModelKind.Vectors,
            _outputs.Names,
            Model,
            ModelRecord.NewSettings().Write(Output).WriteText(_outputs.ErrorColumnName).Seal()
        ).Save(ctx, LoaderSignature, GetType());

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        VectorColumns.Check(_outputs.Names, schema, Dictionary.SignalLength);
        DataViewSchema.Column input = _outputs.Names.FindInput(schema);
        return new OnnxMapper(this, input, _outputs, Model, (row, output) =>
        {
            var getter = new VectorGetter(row.GetGetter<VBuffer<float>>(input), Model, _outputs.Names);
            ValueGetter<VBuffer<float>> main = Output switch
            {
                GscadOutput.SparseCodes => getter.GetCodes,
                GscadOutput.SplitCodes => getter.GetSplitCodes,
                _ => getter.GetReconstruction,
            };
            return output == 0 ? main : new ValueGetter<float>(getter.GetError);
        });
    }
}
