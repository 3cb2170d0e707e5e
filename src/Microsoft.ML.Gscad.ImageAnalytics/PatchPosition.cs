using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>Where a patch belongs, and the vector column that says so.</summary>
internal readonly record struct PatchPosition(ImageOrigin Image, int Left, int Top, int Size)
{
    public const string ColumnName = "PatchPosition";

    /// <summary>An annotation that lists the columns which belong to the image, and not to its patches.</summary>
    private const string ImageColumnsKind = "ImageColumns";

    private static readonly string[] SlotNames =
    [
        "Image",
        "Left",
        "Top",
        "PatchSize",
        "ImageWidth",
        "ImageHeight",
        "PixelFormat",
        "Premultiplied",
    ];

    public static VectorDataViewType ColumnType { get; } = new(NumberDataViewType.Int32, SlotNames.Length);

    /// <summary>The part of the patch that lies in the image, which may be smaller than a patch.</summary>
    public (int Width, int Height) Inside => (Math.Min(Size, Image.Width - Left), Math.Min(Size, Image.Height - Top));

    private bool IsPossible =>
        Size > 0
        && Left >= 0
        && Left < Image.Width
        && Top >= 0
        && Top < Image.Height
        && Image.Format is MLPixelFormat.Bgra32 or MLPixelFormat.Rgba32;

    public static DataViewSchema.DetachedColumn Column(string[] imageColumns)
    {
        static ReadOnlyMemory<char>[] Texts(string[] names) => Array.ConvertAll(names, name => name.AsMemory());
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.AddVector(AnnotationUtils.Kinds.SlotNames, TextDataViewType.Instance, Texts(SlotNames));
        annotations.AddVector(ImageColumnsKind, TextDataViewType.Instance, Texts(imageColumns));
        return new DataViewSchema.DetachedColumn(ColumnName, ColumnType, annotations.ToAnnotations());
    }

    /// <summary>Null if the column has lost its annotations, as it does when rows pass through the user's own objects.</summary>
    public static string[]? ImageColumnsOf(DataViewSchema.Column column) =>
        SlotAnnotations.TextsOf(column, ImageColumnsKind);

    public static PatchPosition Read(in VBuffer<int> vector)
    {
        Span<int> slots = stackalloc int[SlotNames.Length];
        if (vector.Length == slots.Length)
            vector.CopyTo(slots);

        var image = new ImageOrigin(
            Index: slots[0],
            Width: slots[4],
            Height: slots[5],
            (MLPixelFormat)slots[6],
            IsPremultiplied: slots[7] != 0
        );
        var position = new PatchPosition(image, Left: slots[1], Top: slots[2], Size: slots[3]);
        return position.IsPossible
            ? position
            : throw new InvalidOperationException(
                $"Column '{ColumnName}' holds [{string.Join(", ", vector.DenseValues())}], which is no position in an image. Pass it on from ExtractPatches unchanged."
            );
    }

    public void Write(ref VBuffer<int> destination)
    {
        ReadOnlySpan<int> slots =
        [
            Image.Index,
            Left,
            Top,
            Size,
            Image.Width,
            Image.Height,
            (int)Image.Format,
            Image.IsPremultiplied ? 1 : 0,
        ];
        VBufferEditor<int> editor = VBufferEditor.Create(ref destination, slots.Length);
        slots.CopyTo(editor.Values);
        destination = editor.Commit();
    }
}
