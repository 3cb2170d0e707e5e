using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadSeriesFeaturesTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD series features",
    GscadSeriesFeaturesTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>
/// Turns each row's series into one standardised vector of how they respond to the learned atoms. A channel with no sample
/// gives zeros, and a row with none gives NaN. Immutable, and safe to share between threads.
/// </summary>
public sealed class GscadSeriesFeaturesTransformer : RowToRowTransformerBase
{
    internal const string LoaderSignature = "GscadSeriesFeatures";
    private readonly ColumnNames[] _channels;
    private readonly SeriesFeatureModel _model;

    internal GscadSeriesFeaturesTransformer(IHostEnvironment environment, string output, SeriesFeatureModel model)
        : base(environment.Register(nameof(GscadSeriesFeaturesTransformer)))
    {
        _channels = Array.ConvertAll(model.Channels, channel => new ColumnNames(output, channel.Name));
        _model = model;
        FeatureCount = model.Channels.Sum(channel => channel.Features.Count);
    }

    /// <summary>The length of the output vector.</summary>
    public int FeatureCount { get; }

    /// <summary>The atoms that pruning left, over all channels and scales.</summary>
    public int AtomCount => _model.Channels.SelectMany(channel => channel.Features.Banks).Sum(bank => bank.FilterCount);

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadSeriesFeaturesTransformer Create(IHostEnvironment env, ModelLoadContext ctx)
    {
        ModelRecord record = ModelRecord.Load(ctx);
        return new GscadSeriesFeaturesTransformer(
            env,
            record.Columns.Output,
            record.Read(ModelKind.SeriesFeatures, SeriesFeatureModel.Read)
        );
    }

    private protected override void SaveModel(ModelSaveContext ctx) =>
        ModelRecord.Save(ctx, LoaderSignature, GetType(), _channels[0], _model);

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        DataViewSchema.Column[] inputs = Array.ConvertAll(_channels, channel => SeriesColumn.Check(channel, schema));
        var type = new VectorDataViewType(NumberDataViewType.Single, FeatureCount);
        return new ColumnMapper(this, inputs, [VectorColumns.NamedSlots(_channels[0].Output, type, SlotNames)], row =>
            [CreateGetter(row)]
        );
    }

    private ValueGetter<VBuffer<float>> CreateGetter(DataViewRow row)
    {
        SeriesColumn[] columns = Array.ConvertAll(_channels, channel => new SeriesColumn(row, channel));
        var pooler = new ResponsePooler();
        return (ref destination) =>
        {
            VBufferEditor<float> editor = VBufferEditor.Create(ref destination, FeatureCount);
            Span<float> rest = editor.Values;
            bool hasSamples = false;
            for (int channel = 0; channel < columns.Length; channel++)
            {
                ChannelFeatures features = _model.Channels[channel].Features;
                hasSamples |= features.TryCompute(columns[channel].Read().Span, pooler, rest[..features.Count]);
                rest = rest[features.Count..];
            }

            if (!hasSamples)
                editor.Values.Fill(float.NaN);
            destination = editor.Commit();
        };
    }

    private IEnumerable<string> SlotNames() =>
        _model.Channels.SelectMany(channel => channel.Features.Names().Select(name => $"{channel.Name}.{name}"));
}
