using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Storage;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>A fitted inner pipeline, and the patches that it takes.</summary>
internal sealed class PatchModel
{
    /// <summary>The inner model's folder in the zip.</summary>
    private const string FolderName = "Patches";

    public PatchModel(ITransformer inner, PatchShape shape, int stride, string? resultName)
    {
        if (!inner.IsRowToRowMapper)
            throw PatchSchema.Mismatch(
                $"must map each row of column '{PatchSchema.ColumnName}' on its own, but it filters rows or reads several at once."
            );

        (Inner, Shape, Stride) = (inner, shape, stride);
        Mapper = inner.GetRowToRowMapper(PatchSchema.Of(shape, SlotAnnotations.Describing(shape, stride)));
        Result = PatchSchema.FindResult(Mapper.OutputSchema, resultName);
        GivesNumbers = Result.Type is not VectorDataViewType;
    }

    public ITransformer Inner { get; }

    public PatchShape Shape { get; }

    public int Stride { get; }

    public IRowToRowMapper Mapper { get; }

    public DataViewSchema.Column Result { get; }

    public bool GivesNumbers { get; }

    public int ResultLength => Result.Type.GetValueCount();

    /// <summary>Trains the inner pipeline on a sample.</summary>
    public static PatchModel Fit(
        IEstimator<ITransformer> inner,
        SampledPatches sample,
        int stride,
        DataViewSchema.Annotations annotations,
        string? resultName
    )
    {
        var rows = new SampledPatchView(sample.Values, PatchSchema.Of(sample.Shape, annotations));
        return new(PatchSchema.Explaining(() => inner.Fit(rows), sample.Shape), sample.Shape, stride, resultName);
    }

    public static PatchModel Read(IHostEnvironment environment, ModelLoadContext context, RecordReader settings)
    {
        (int size, int channelCount, int stride) = (settings.Read<int>(), settings.Read<int>(), settings.Read<int>());
        Require.Between(size, 1, PatchLayout.LargestSize);
        Require.Between(stride, 1, PatchLayout.LargestSize);
        settings.Check(channelCount is 1 or PatchShape.ColourChannelCount, "its patches are neither gray nor colour");
        context.LoadModel<ITransformer, SignatureLoadModel>(environment, out ITransformer inner, FolderName);
        return new(inner, new PatchShape(size, size, channelCount), stride, settings.ReadText());
    }

    public void Write(RecordWriter settings) =>
        settings.Write(Shape.Width).Write(Shape.ChannelCount).Write(Stride).WriteText(Result.Name);

    public void SaveInner(ModelSaveContext context) => context.SaveModel(Inner, FolderName);
}
