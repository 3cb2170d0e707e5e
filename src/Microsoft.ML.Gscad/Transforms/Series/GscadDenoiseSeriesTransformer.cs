using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadDenoiseSeriesTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD series denoiser",
    GscadDenoiseSeriesTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>
/// Denoises each row's series, of any length, and fills its gaps. One that is all gaps stays NaN. Immutable, and safe to
/// share between threads.
/// </summary>
public sealed class GscadDenoiseSeriesTransformer : RowToRowTransformerBase
{
    internal const string LoaderSignature = "GscadDenoiseSeries";
    private readonly ColumnNames _names;
    private readonly LearnedModel _model;
    private readonly int? _threads;

    internal GscadDenoiseSeriesTransformer(
        IHostEnvironment environment,
        ColumnNames names,
        LearnedModel model,
        int? threads
    )
        : base(environment.Register(nameof(GscadDenoiseSeriesTransformer)))
    {
        _names = names;
        _model = model;
        _threads = threads;
    }

    /// <summary>The given or chosen length of a window.</summary>
    public int WindowLength => Dictionary.SignalLength;

    /// <summary>The atoms, each one window long.</summary>
    public SparseDictionary Dictionary => _model.Dictionary;

    /// <summary>What learning found, the noise included. Its rows are windows.</summary>
    public GscadTrainingSummary Summary => _model.Summary!;

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadDenoiseSeriesTransformer Create(IHostEnvironment env, ModelLoadContext ctx)
    {
        ModelRecord record = ModelRecord.Load(ctx);
        return record.ReadSettings(ModelKind.SeriesDenoising, settings =>
        {
            settings.Check(record.Model is { Denoiser: not null, Summary: not null }, "it has atoms alone");
            new SeriesDenoisingOptions { WindowLength = record.Model.Dictionary.SignalLength }.Validate();
            return new GscadDenoiseSeriesTransformer(env, record.Columns, record.Model, threads: null);
        });
    }

    private protected override void SaveModel(ModelSaveContext ctx) =>
        new ModelRecord(ModelKind.SeriesDenoising, _names, _model, ModelRecord.NewSettings().Seal()).Save(
            ctx,
            LoaderSignature,
            GetType()
        );

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        DataViewSchema.Column input = SeriesColumn.Check(_names, schema);
        return new ColumnMapper(this, [input], [new DataViewSchema.DetachedColumn(_names.Output, input.Type)], row =>
            [CreateGetter(row)]
        );
    }

    private ValueGetter<VBuffer<float>> CreateGetter(DataViewRow row)
    {
        var column = new SeriesColumn(row, _names);
        int declaredLength = _names.FindInput(row.Schema).Type.GetVectorSize();
        var averager = WindowAverager.For(_model, new Workers(_threads));
        return (ref destination) =>
        {
            Span<float> series = column.Read().Span;

            // A null array in a column of fixed size is a row that is all missing.
            VBufferEditor<float> editor = VBufferEditor.Create(
                ref destination,
                series.IsEmpty ? declaredLength : series.Length
            );
            editor.Values.Fill(float.NaN);
            averager.Denoise(series, editor.Values);
            destination = editor.Commit();
        };
    }
}
