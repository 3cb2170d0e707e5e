using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>One row for each patch of each image, beside the image's other columns. Only one image is held at a time.</summary>
internal sealed class PatchDataView : SequentialView
{
    private readonly ColumnNames _names;
    private readonly PatchLayout _layout;
    private readonly DataViewSchema.Column _input;
    private readonly CarriedColumns _carried;

    public PatchDataView(IDataView images, ColumnNames names, PatchLayout layout)
    {
        MLImageColumn.Instance.Check(names, images.Schema);
        _names = names;
        _layout = layout;
        _input = names.FindInput(images.Schema);
        _carried = new CarriedColumns(images, column =>
            column.Name != names.Output && column.Type.RawType != typeof(MLImage)
        );

        var patches = new DataViewSchema.DetachedColumn(
            names.Output,
            new VectorDataViewType(NumberDataViewType.Single, layout.Shape.Length),
            SlotAnnotations.Describing(layout.Shape, layout.Stride)
        );

        // The user's own columns keep their names, even if that leaves no name for the positions.
        string[] imageColumns = [.. _carried.Columns.Select(column => column.Name)];
        bool namesAreFree = !imageColumns
            .Append(names.Output)
            .Any(name => name is PatchPosition.ColumnName or PatchTransparency.ColumnName);
        Schema = namesAreFree
            ? _carried.Before(patches, PatchPosition.Column(imageColumns), PatchTransparency.Column(layout.Shape))
            : _carried.Before(patches);
    }

    public override DataViewSchema Schema { get; }

    protected override Pass Open(Func<int, bool> isActive)
    {
        DataViewRowCursor source = _carried.OpenSource(isActive, _input);
        var cutter = new Cutter(_layout);
        ValueGetter<VBuffer<float>> getPatch = cutter.GetPatch;
        ValueGetter<VBuffer<int>> getPosition = cutter.GetPosition;
        ValueGetter<VBuffer<byte>> getTransparency = cutter.GetTransparency;
        return new Pass(
            source,
            cutter.Cut(source, _names),
            _carried.Getters(source, getPatch, getPosition, getTransparency)
        );
    }

    /// <summary>One cursor's place among the patches.</summary>
    private sealed class Cutter(PatchLayout layout)
    {
        private FloatImage _image = new(1, 1);
        private byte[] _alpha = [];
        private PatchPosition _position;

        public IEnumerable<bool> Cut(DataViewRowCursor source, ColumnNames names)
        {
            Func<ImagePixels?> read = MLImageColumn.CreatePixelReader(source, names);
            var random = new SeededRandom(layout.Seed);
            while (source.MoveNext())
            {
                if (read() is not ImagePixels pixels)
                    continue;

                _image = Patches.AtLeast(pixels.Colours.WithChannels(layout.ChannelCount), layout.PatchSize);
                _alpha = pixels.Alpha.AsSpan().ContainsAnyExcept(byte.MaxValue) ? pixels.Alpha : [];
                var origin = new ImageOrigin(
                    (int)source.Position,
                    pixels.Colours.Width,
                    pixels.Colours.Height,
                    pixels.Format,
                    pixels.IsPremultiplied
                );
                foreach ((int left, int top) in layout.Corners(_image, random))
                {
                    _position = new PatchPosition(origin, left, top, layout.PatchSize);
                    yield return true;
                }
            }
        }

        public void GetPatch(ref VBuffer<float> destination)
        {
            VBufferEditor<float> editor = VBufferEditor.Create(ref destination, layout.Shape.Length);
            Patches.CopyAllChannels(_image, _position.Left, _position.Top, layout.PatchSize, editor.Values);
            destination = editor.Commit();
        }

        public void GetPosition(ref VBuffer<int> destination) => _position.Write(ref destination);

        public void GetTransparency(ref VBuffer<byte> destination) =>
            PatchTransparency.Cut(_alpha, _position, ref destination);
    }
}
