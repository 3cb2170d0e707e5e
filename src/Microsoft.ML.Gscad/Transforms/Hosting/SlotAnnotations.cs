using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Drawing;
using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>What a vector column's type and annotations say about its slots.</summary>
internal static class SlotAnnotations
{
    /// <summary>An annotation of four integers: a patch's width, height, number of channels and stride.</summary>
    private const string PatchShapeKind = "PatchShape";

    private const string PooledKind = "PooledPatches";

    /// <summary>An annotation of one integer: the number of channels in a window of a series.</summary>
    private const string WindowChannelsKind = "WindowChannels";

    public static DataViewSchema.Annotations DescribingWindows(string[] channels, int length)
    {
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.AddVector(WindowChannelsKind, NumberDataViewType.Int32, [channels.Length]);
        if (channels.Length > 1)
        {
            ReadOnlyMemory<char>[] names =
            [
                .. channels.SelectMany(channel =>
                    Enumerable.Range(0, length).Select(time => $"{channel}[{time}]".AsMemory())
                ),
            ];
            annotations.AddVector(AnnotationUtils.Kinds.SlotNames, TextDataViewType.Instance, names);
        }

        return annotations.ToAnnotations();
    }

    /// <summary>Null unless the column came from ExtractWindows.</summary>
    public static int? WindowChannelsOf(DataViewSchema.Column column) =>
        VectorOf<int>(column, WindowChannelsKind) is [int count and > 0] && column.Type.GetVectorSize() % count == 0
            ? count
            : null;

    public static DataViewSchema.Annotations Describing(PatchShape shape, int stride)
    {
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.AddVector(
            PatchShapeKind,
            NumberDataViewType.Int32,
            [shape.Width, shape.Height, shape.ChannelCount, stride]
        );
        return annotations.ToAnnotations();
    }

    public static DataViewSchema.Annotations DescribingPooled(PatchShape shape, int stride)
    {
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.Add(Describing(shape, stride), _ => true);
        annotations.AddPrimitiveValue(PooledKind, BooleanDataViewType.Instance, true);
        return annotations.ToAnnotations();
    }

    /// <summary>Whether the column holds patches whose results PoolPatches will pool.</summary>
    public static bool IsPooled(DataViewSchema.Column column) =>
        column.Annotations.Schema.GetColumnOrNull(PooledKind) is not null;

    public static void AddVector<TItem>(
        this DataViewSchema.Annotations.Builder annotations,
        string kind,
        PrimitiveDataViewType itemType,
        TItem[] items
    )
    {
        ValueGetter<VBuffer<TItem>> getItems = (ref destination) =>
            destination = new VBuffer<TItem>(items.Length, [.. items]);
        annotations.Add(kind, new VectorDataViewType(itemType, items.Length), getItems);
    }

    /// <summary>Null if the column has no such annotation.</summary>
    public static TItem[]? VectorOf<TItem>(DataViewSchema.Column column, string kind)
    {
        if (column.Annotations.Schema.GetColumnOrNull(kind)?.Type.RawType != typeof(VBuffer<TItem>))
            return null;

        VBuffer<TItem> items = default;
        column.Annotations.GetValue(kind, ref items);
        return [.. items.DenseValues()];
    }

    public static string[]? TextsOf(DataViewSchema.Column column, string kind) =>
        VectorOf<ReadOnlyMemory<char>>(column, kind)?.Select(text => text.ToString()).ToArray();

    public static string[]? NamesOf(DataViewSchema.Column column) =>
        column.HasSlotNames() ? TextsOf(column, AnnotationUtils.Kinds.SlotNames) : null;

    /// <summary>Null unless the column came from ExtractPatches.</summary>
    public static int? PatchStrideOf(DataViewSchema.Column column) =>
        VectorOf<int>(column, PatchShapeKind) is [_, _, _, int stride and > 0] ? stride : null;

    public static SlotLayout LayoutOf(DataViewSchema.Column column) =>
        WindowChannelsOf(column) is not null
            ? SlotLayout.Unknown
            : SlotLayout.Of(PatchShapeOf(column) ?? ShapeOfDimensions(column), NamesOf(column) ?? []);

    private static PatchShape? PatchShapeOf(DataViewSchema.Column column) =>
        VectorOf<int>(column, PatchShapeKind) is [int width, int height, int channelCount, _]
            ? IfItFits(new PatchShape(width, height, channelCount), column)
            : null;

    private static PatchShape? ShapeOfDimensions(DataViewSchema.Column column) =>
        ((VectorDataViewType)column.Type).Dimensions switch
        {
            [int height and > 1, int width and > 1] => new PatchShape(width, height, ChannelCount: 1),
            [int channelCount, int height, int width] => IfItFits(new PatchShape(width, height, channelCount), column),
            _ => null,
        };

    private static PatchShape? IfItFits(PatchShape shape, DataViewSchema.Column column) =>
        shape.Fits(column.Type.GetVectorSize()) ? shape : null;
}
