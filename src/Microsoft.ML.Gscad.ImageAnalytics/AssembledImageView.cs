using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Transforms.Image;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>One row for each run of patches from the same image. Only one image is held at a time.</summary>
internal sealed class AssembledImageView : SequentialView
{
    private readonly ColumnNames _names;
    private readonly PatchShape _shape;
    private readonly DataViewSchema.Column _patches;
    private readonly DataViewSchema.Column _positions;
    private readonly DataViewSchema.Column? _transparency;
    private readonly CarriedColumns _carried;

    public AssembledImageView(IDataView patches, ColumnNames names)
    {
        int length = VectorColumns.Check(names, patches.Schema);
        _names = names;
        _patches = names.FindInput(patches.Schema);
        _positions = FindPositions(patches.Schema);
        bool holdsCodes = SlotAnnotations.NamesOf(_patches) is ["Atom0" or "Atom0+", ..];
        _shape = (holdsCodes ? null : PatchShape.SquareOf(length)) ?? throw names.Mismatch(NoPatches(length));

        DataViewSchema.Column? transparency = patches.Schema.GetColumnOrNull(PatchTransparency.ColumnName);
        _transparency = transparency?.Type.RawType == typeof(VBuffer<byte>) ? transparency : null;

        string[]? imageColumns = PatchPosition.ImageColumnsOf(_positions);
        bool BelongsToImage(DataViewSchema.Column column) =>
            imageColumns?.Contains(column.Name)
            ?? (
                column.Name is not (PatchPosition.ColumnName or PatchTransparency.ColumnName)
                && column.Type.GetVectorSize() != length
            );
        _carried = new CarriedColumns(patches, column => column.Name != names.Output && BelongsToImage(column));
        Schema = _carried.Before(new DataViewSchema.DetachedColumn(names.Output, new ImageDataViewType()));
    }

    public override DataViewSchema Schema { get; }

    protected override Pass Open(Func<int, bool> isActive)
    {
        bool readsImages = isActive(_carried.Count);
        List<DataViewSchema.Column> inputs = [_positions];
        if (readsImages)
            inputs.AddRange(
                _transparency is DataViewSchema.Column transparency ? [_patches, transparency] : [_patches]
            );

        DataViewRowCursor source = _carried.OpenSource(isActive, inputs);
        HeldColumn?[] held = _carried.Hold(source, isActive, capacity: 1);
        var assembler = new Assembler(this, source, readsImages);
        ValueGetter<MLImage?> getImage = (ref image) => image = assembler.Canvas?.ToImage();
        return new Pass(source, assembler.Images(held), index =>
            index < held.Length ? held[index]!.Getter(() => 0) : getImage
        );
    }

    private static DataViewSchema.Column FindPositions(DataViewSchema inputSchema)
    {
        if (
            inputSchema.GetColumnOrNull(PatchPosition.ColumnName) is DataViewSchema.Column column
            && column.Type.RawType == typeof(VBuffer<int>)
        )
            return column;

        throw new ArgumentOutOfRangeException(
            nameof(inputSchema),
            $"The data has no column '{PatchPosition.ColumnName}' of integer vectors, which says where each patch belongs. Cut the patches with ExtractPatches, and keep that column. "
                + $"ExtractPatches leaves it out if the images have their own column named '{PatchPosition.ColumnName}' or '{PatchTransparency.ColumnName}'."
        );
    }

    private static string NoPatches(int length) =>
        $"has vectors of length {length}, which are not the patches that were cut. If they are codes, use WithOutput(GscadOutput.Denoised) to get patches.";

    /// <summary>One cursor's pass over the patches.</summary>
    private sealed class Assembler(AssembledImageView view, DataViewRowCursor source, bool readsImages)
    {
        private readonly ValueGetter<VBuffer<int>> _getPosition = source.GetGetter<VBuffer<int>>(view._positions);
        private readonly ValueGetter<VBuffer<float>>? _getPatch = readsImages
            ? source.GetGetter<VBuffer<float>>(view._patches)
            : null;
        private readonly ValueGetter<VBuffer<byte>>? _getTransparency =
            readsImages && view._transparency is DataViewSchema.Column column
                ? source.GetGetter<VBuffer<byte>>(column)
                : null;

        private readonly float[] _values = new float[view._shape.Length];
        private VBuffer<int> _position;
        private VBuffer<float> _patch;
        private VBuffer<byte> _transparency;

        /// <summary>Null if only the other columns are read.</summary>
        public PatchCanvas? Canvas { get; private set; }

        /// <param name="held">The image's other columns, which are read from its first patch.</param>
        public IEnumerable<bool> Images(HeldColumn?[] held)
        {
            HashSet<int> assembled = [];
            PatchPosition? next = NextPosition();
            while (next is { Image: ImageOrigin image })
            {
                if (!assembled.Add(image.Index))
                    throw new InvalidOperationException(
                        $"The patches of image {image.Index} are not next to each other, but images are assembled one at a time. Do not shuffle the patches of different images before AssemblePatches."
                    );

                foreach (HeldColumn? column in held)
                    column?.Read(place: 0);

                Canvas = readsImages ? new PatchCanvas(image, view._shape.ChannelCount) : null;
                for (; next is PatchPosition position && position.Image == image; next = NextPosition())
                    Paint(position);

                CheckCoverage(image);
                yield return true;
            }
        }

        private PatchPosition? NextPosition()
        {
            if (!source.MoveNext())
                return null;

            _getPosition(ref _position);
            return PatchPosition.Read(_position);
        }

        private void Paint(PatchPosition position)
        {
            if (_getPatch is null)
                return;
            if (position.Size != view._shape.Width)
                throw new InvalidOperationException($"Column '{view._names.Input}' {NoPatches(_values.Length)}");

            _getPatch(ref _patch);
            _getTransparency?.Invoke(ref _transparency);
            VectorColumns.CopyDense(_patch, _values, view._names);
            Canvas?.Add(position, _values, _transparency);
        }

        private void CheckCoverage(ImageOrigin image)
        {
            if (Canvas?.UncoveredPixelCount is int uncovered and > 0)
                throw new InvalidOperationException(
                    $"In column '{view._names.Input}', {uncovered} of the {image.Width} × {image.Height} pixels of image {image.Index} have no value in any patch. "
                        + "Extract the patches with no maximumPatchesPerImage and a stride of at most patchSize, and do not filter them or shuffle those of different images."
                );
        }
    }
}
