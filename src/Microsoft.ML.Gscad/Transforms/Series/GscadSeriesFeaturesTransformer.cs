using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Gscad.Storage;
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
    private readonly ChannelFeatures[] _features;

    internal GscadSeriesFeaturesTransformer(
        IHostEnvironment environment,
        ColumnNames[] channels,
        ChannelFeatures[] features
    )
        : base(environment.Register(nameof(GscadSeriesFeaturesTransformer)))
    {
        _channels = channels;
        _features = features;
        FeatureCount = features.Sum(channel => channel.Count);
    }

    /// <summary>The length of the output vector.</summary>
    public int FeatureCount { get; }

    /// <summary>The atoms that pruning left, over all channels and scales.</summary>
    public int AtomCount => _features.SelectMany(channel => channel.Banks).Sum(bank => bank.FilterCount);

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadSeriesFeaturesTransformer Create(IHostEnvironment env, ModelLoadContext ctx)
    {
        ModelRecord record = ModelRecord.Load(ctx);
        return record.ReadSettings(ModelKind.SeriesFeatures, settings =>
        {
            List<ColumnNames> channels = [];
            List<ChannelFeatures> features = [];
            int count = settings.Read<int>();
            settings.Check(count > 0, "it has no channel");
            while (channels.Count < count)
            {
                channels.Add(new ColumnNames(record.Columns.Output, settings.ReadText()));
                features.Add(ChannelFeatures.Read(settings));
            }

            return new GscadSeriesFeaturesTransformer(env, [.. channels], [.. features]);
        });
    }

    private protected override void SaveModel(ModelSaveContext ctx)
    {
        RecordWriter settings = ModelRecord.NewSettings().Write(_channels.Length);
        foreach ((ColumnNames channel, ChannelFeatures features) in _channels.Zip(_features))
            features.Write(settings.WriteText(channel.Input));

        // Every record leads with atoms, for tools that read no settings.
        var filters = new SparseDictionary([.. _features[0].Banks.SelectMany(bank => bank.Filters)], FilterBank.Taps);
        var shown = new LearnedModel(
            filters,
            Preprocessing.MeanRemoved,
            SparseCoder.Omp(maximumAtoms: 1),
            Summary: null
        );
        new ModelRecord(ModelKind.SeriesFeatures, _channels[0], shown, settings.Seal()).Save(
            ctx,
            LoaderSignature,
            GetType()
        );
    }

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
                ChannelFeatures features = _features[channel];
                hasSamples |= features.TryCompute(columns[channel].Read().Span, pooler, rest[..features.Count]);
                rest = rest[features.Count..];
            }

            if (!hasSamples)
                editor.Values.Fill(float.NaN);
            destination = editor.Commit();
        };
    }

    private IEnumerable<string> SlotNames() =>
        _channels.Zip(_features).SelectMany(pair => pair.Second.Names().Select(name => $"{pair.First.Input}.{name}"));
}
