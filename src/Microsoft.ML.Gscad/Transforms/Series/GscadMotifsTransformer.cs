using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadMotifsTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD motifs",
    GscadMotifsTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>Labels each sample with the motif that it belongs to. For one series in each row, it counts each motif's occurrences.</summary>
public sealed class GscadMotifsTransformer : GscadSeriesTransformer
{
    internal const string LoaderSignature = "GscadMotifs";

    private readonly int? _threads;

    internal GscadMotifsTransformer(
        IHostEnvironment environment,
        ChannelColumns columns,
        GscadMotifModel model,
        int? threads
    )
        : base(environment, columns) => (Model, _threads) = (model, threads);

    /// <summary>The motifs' number and shapes.</summary>
    public GscadMotifModel Model { get; }

    private protected override string Signature => LoaderSignature;

    private protected override IStoredModel Stored => Model.Stored;

    private protected override DataViewSchema.DetachedColumn[] AddedColumns =>
        [new(Columns.Outputs[0], NumberDataViewType.Int32)];

    private protected override string EngineAdvice => "Call Transform on all the rows, or put the series in a float[].";

    private MotifLabels Labels => new(Model.Stored, hasKeys: Columns.Key is not null, new Workers(_threads));

    /// <inheritdoc cref="GscadMotifModel.DrawAtoms"/>
    public string DrawAtoms() => Model.DrawAtoms();

    /// <summary>Reads all the rows, which have one sample each, and lists the occurrences in the order of their starts.</summary>
    /// <param name="input">The samples.</param>
    public IReadOnlyList<GscadOccurrence> FindOccurrences(IDataView input) => Labels.Occurrences(Columns.Rows(input));

    /// <inheritdoc/>
    public override IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        return MotifColumns.HoldVectors(Columns, input.Schema) ? Counts(input) : base.Transform(input);
    }

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadMotifsTransformer Create(IHostEnvironment env, ModelLoadContext ctx) =>
        FromRecord(env, ModelRecord.Load(ctx));

    internal static GscadMotifsTransformer FromRecord(IHostEnvironment environment, ModelRecord record) =>
        record.Read(ModelKind.Motifs, settings =>
        {
            var columns = ChannelColumns.Read(settings);
            return new GscadMotifsTransformer(
                environment,
                columns,
                new GscadMotifModel(MotifModel.Read(settings, columns.Inputs.Length)),
                threads: null
            );
        });

    private protected override IRowToRowMapper MapRows(DataViewSchema inputSchema) =>
        MotifColumns.HoldVectors(Columns, inputSchema)
            ? Counts(new EmptyDataView(Host, inputSchema))
            : base.MapRows(inputSchema);

    private protected override SampleStream CreateStream() =>
        new(Columns, Labels.LookAhead, Labels.Of)
        {
            GetterOf = (_, current) =>
                new ValueGetter<int>((ref motif) => motif = (int)current()[MotifLabels.CoveringMotif]),
        };

    private RowToRowMapperTransform Counts(IDataView input) =>
        new(Host, input, CreateMapper(input.Schema), CreateMapper);

    /// <summary>A vector cannot be empty, so a model with no motif gives one slot of zero.</summary>
    private ColumnMapper CreateMapper(DataViewSchema schema)
    {
        int length = Math.Max(Model.Count, 1);
        DataViewSchema.DetachedColumn output = VectorColumns.NamedSlots(
            Columns.Outputs[0],
            new VectorDataViewType(NumberDataViewType.Single, length),
            () => Enumerable.Range(1, length).Select(motif => $"Motif{motif}")
        );
        return new ColumnMapper(
            this,
            Array.ConvertAll(MotifColumns.Of(Columns), names => SeriesColumn.Check(names, schema)),
            [output],
            row => [CreateCounter(row, length)]
        );
    }

    private ValueGetter<VBuffer<float>> CreateCounter(DataViewRow row, int length)
    {
        Func<float[][]> read = MotifColumns.CreateReader(Columns, row);
        return (ref destination) =>
        {
            float[] counts = new float[length];
            foreach (MotifMatch match in Model.Stored.Find(read(), Workers.Single))
                counts[match.Atom]++;
            destination = new VBuffer<float>(length, counts);
        };
    }
}
