using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Learning;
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
/// Denoises series and imputes their missing values. The input is a vector column with one series of any length in each row, or a scalar
/// column with one sample in each row. It is immutable, and safe to share between threads.
/// </summary>
/// <remarks>
/// Each output uses later samples as well as earlier ones, so it must not be used to train or evaluate a forecaster. For the same reason,
/// a <c>PredictionEngine</c> cannot denoise a scalar column.
/// </remarks>
public sealed class GscadDenoiseSeriesTransformer : RowToRowTransformerBase, ITransformer
{
    internal const string LoaderSignature = "GscadDenoiseSeries";
    private readonly ColumnNames _names;
    private readonly SeriesModel _model;
    private readonly int? _threads;

    internal GscadDenoiseSeriesTransformer(
        IHostEnvironment environment,
        ColumnNames names,
        SeriesModel model,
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
    public SparseDictionary Dictionary => _model.Windows.Dictionary;

    /// <summary>What learning found, the noise included. Its rows are windows.</summary>
    public GscadTrainingSummary Summary => _model.Windows.Summary!;

    internal FitWarning[] Warnings { get; init; } = [];

    /// <summary>Adds the denoised column, lazily. A scalar column is read up to 20,000 rows ahead.</summary>
    /// <param name="input">The noisy series.</param>
    public new IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        return IsScalar(input.Schema) ? AcrossRows(input) : base.Transform(input);
    }

    /// <summary>The input's columns, and then the denoised one, which has the type of the noisy one.</summary>
    /// <param name="inputSchema">The schema of the noisy series.</param>
    public new DataViewSchema GetOutputSchema(DataViewSchema inputSchema) =>
        IsScalar(inputSchema)
            ? AcrossRows(new EmptyDataView(Host, inputSchema)).Schema
            : base.GetOutputSchema(inputSchema);

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadDenoiseSeriesTransformer Create(IHostEnvironment env, ModelLoadContext ctx)
    {
        ModelRecord record = ModelRecord.Load(ctx);
        return new GscadDenoiseSeriesTransformer(
            env,
            record.Columns,
            record.Read(ModelKind.SeriesDenoising, SeriesModel.Read),
            threads: null
        );
    }

    private protected override void SaveModel(ModelSaveContext ctx) =>
        ModelRecord.Save(ctx, LoaderSignature, GetType(), _names, _model);

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        // A PredictionEngine comes here. If IsRowToRowMapper were false, ML.NET would refuse it without naming the step or the cause.
        if (IsScalar(schema))
        {
            throw new InvalidOperationException(
                $"Column '{_names.Input}' has one sample a row, and denoising a sample needs the rows after it, so it cannot be done row by row, as a PredictionEngine does. Call Transform on all the rows, or put the series in a float[]."
            );
        }

        DataViewSchema.Column input = SeriesColumn.Check(_names, schema);
        return new ColumnMapper(this, [input], [new DataViewSchema.DetachedColumn(_names.Output, input.Type)], row =>
            [CreateGetter(row)]
        );
    }

    private SampleStreamView AcrossRows(IDataView input)
    {
        IEnumerable<float[]> Denoise(IEnumerable<SeriesRow> rows) =>
            new StreamingDenoiser(_model)
                .Denoise(rows.Select(row => row.Values[0]))
                .Select(result => (float[])[result]);

        var stream = new SampleStream(
            new([_names.Input], Key: null, [_names.Output]),
            ChunkDenoiser.Length + _model.Margin,
            Denoise
        );
        return new(
            input,
            nameof(GscadDenoiseSeriesTransformer),
            [new(_names.Output, NumberDataViewType.Single)],
            stream
        );
    }

    private bool IsScalar(DataViewSchema schema) => _names.FindInput(schema).Type is not VectorDataViewType;

    private ValueGetter<VBuffer<float>> CreateGetter(DataViewRow row)
    {
        var column = new SeriesColumn(row, _names);
        int declaredLength = _names.FindInput(row.Schema).Type.GetVectorSize();
        var averager = new WindowAverager(_model.NewDenoiser, new Workers(_threads));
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
