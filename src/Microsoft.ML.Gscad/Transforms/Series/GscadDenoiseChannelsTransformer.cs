using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadDenoiseChannelsTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD channel denoiser",
    GscadDenoiseChannelsTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>Denoises several channels, and imputes their missing values, from time and from each other.</summary>
/// <remarks>Each output uses later samples as well as earlier ones, so it must not be used to train or evaluate a forecaster.</remarks>
public sealed class GscadDenoiseChannelsTransformer : GscadSeriesTransformer
{
    internal const string LoaderSignature = "GscadDenoiseChannels";

    private readonly int? _threads;

    internal GscadDenoiseChannelsTransformer(
        IHostEnvironment environment,
        ChannelColumns columns,
        JointDenoisingModel model,
        int? threads
    )
        : base(environment, columns) => (Model, _threads) = (model, threads);

    internal JointDenoisingModel Model { get; }

    internal FitWarning[] Warnings { get; init; } = [];

    private protected override string Signature => LoaderSignature;

    private protected override IStoredModel Stored => Model;

    private protected override DataViewSchema.DetachedColumn[] AddedColumns =>
        [.. Columns.Outputs.Select(name => new DataViewSchema.DetachedColumn(name, NumberDataViewType.Single))];

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadDenoiseChannelsTransformer Create(IHostEnvironment env, ModelLoadContext ctx) =>
        FromRecord(env, ModelRecord.Load(ctx));

    internal static GscadDenoiseChannelsTransformer FromRecord(IHostEnvironment env, ModelRecord record) =>
        record.Read(ModelKind.ChannelDenoising, settings =>
        {
            var columns = ChannelColumns.Read(settings);
            settings.Check(columns.Inputs.Length == columns.Outputs.Length, "its outputs do not fit its inputs");
            return new GscadDenoiseChannelsTransformer(
                env,
                columns,
                JointDenoisingModel.Read(settings, columns.Inputs.Length),
                threads: null
            );
        });

    /// <summary>For each row, one result for each input.</summary>
    internal IEnumerable<float[]> Results(IDataView input) => CreateStream().Map(Columns.Rows(input));

    private protected override SampleStream CreateStream()
    {
        var blocks = new KeyedBlocks(Columns.Inputs.Length, Model.Margin, hasKeys: Columns.Key is not null);
        return new(Columns, blocks.LookAhead, rows =>
            blocks.Map(rows, (columns, skipped) => Model.Denoise(columns, skipped, new Workers(_threads)))
        );
    }
}
