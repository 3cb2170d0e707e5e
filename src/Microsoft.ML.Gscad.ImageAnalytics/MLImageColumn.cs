using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.ImageAnalytics;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;
using Microsoft.ML.Transforms.Image;

[assembly: LoadableClass(
    typeof(GscadImageFeaturesTransformer),
    typeof(MLImageColumn),
    null,
    typeof(SignatureLoadModel),
    "GSCAD image features",
    MLImageColumn.LoaderSignature
)]

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>A column of <see cref="MLImage"/>s of any size.</summary>
internal sealed class MLImageColumn : ImageColumn
{
    public const string LoaderSignature = "GscadImageFeatures";

    public static MLImageColumn Instance { get; } = new();

    public override (Type Type, string Signature) FeaturesLoader => (typeof(MLImageColumn), LoaderSignature);

    public override bool ChannelsVary => true;

    /// <summary>Called by ML.NET, through reflection.</summary>
    public static GscadImageFeaturesTransformer Create(IHostEnvironment env, ModelLoadContext ctx) =>
        GscadImageFeaturesTransformer.FromRecord(env, ModelRecord.Load(ctx), _ => Instance);

    /// <summary>
    /// Stock getters dispose the image that they are handed, and a getter over the caller's own objects hands those out.
    /// So the pixels are copied at once, and the image is neither disposed nor handed back.
    /// </summary>
    public static Func<ImagePixels?> CreatePixelReader(DataViewRow row, ColumnNames names)
    {
        ValueGetter<MLImage?> getImage = row.GetGetter<MLImage?>(names.FindInput(row.Schema));
        return () =>
        {
            MLImage? image = null;
            getImage(ref image);
            ImagePixels? pixels = image is null ? null : new ImagePixels(image);
            GC.KeepAlive(image);
            return pixels;
        };
    }

    public static IEnumerable<ImagePixels> ReadAllPixels(IDataView data, ColumnNames names)
    {
        using DataViewRowCursor cursor = data.GetRowCursor([names.FindInput(data.Schema)]);
        Func<ImagePixels?> read = CreatePixelReader(cursor, names);
        while (cursor.MoveNext())
        {
            if (read() is ImagePixels pixels)
                yield return pixels;
        }
    }

    public override void Check(ColumnNames names, SchemaShape inputSchema)
    {
        SchemaShape.Column column = names.FindInput(inputSchema);
        Check(names, column.Kind == SchemaShape.Column.VectorKind.Scalar ? column.ItemType : null);
    }

    public override void Check(ColumnNames names, DataViewSchema inputSchema) =>
        Check(names, names.FindInput(inputSchema).Type);

    public override Func<FloatImage?> CreateReader(DataViewRow row, ColumnNames names)
    {
        Func<ImagePixels?> read = CreatePixelReader(row, names);
        return () => read()?.Colours;
    }

    private static void Check(ColumnNames names, DataViewType? type)
    {
        if (type is ImageDataViewType)
            return;

        string held = type is null or VectorDataViewType ? "vectors" : $"{type}";
        throw names.Mismatch(
            $"holds {held}, but images are needed. Load them with LoadImages, or mark an MLImage "
                + "property with [ImageType]. For features of pixel vectors, give GscadImageFeatures their width and height."
        );
    }
}
