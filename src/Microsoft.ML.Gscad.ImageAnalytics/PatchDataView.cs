using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>One row for each patch of each image, beside the image's other columns. Only one image is held at a time.</summary>
internal sealed class PatchDataView : IDataView
{
    private readonly IDataView _images;
    private readonly ColumnNames _names;
    private readonly PatchLayout _layout;
    private readonly DataViewSchema.Column[] _carried;

    public PatchDataView(IDataView images, ColumnNames names, PatchLayout layout)
    {
        MLImageColumn.Instance.Check(names, images.Schema);
        _images = images;
        _names = names;
        _layout = layout;
        _carried = [.. images.Schema.Where(IsCarried)];

        var schema = new DataViewSchema.Builder();
        schema.AddColumns(_carried);
        schema.AddColumn(names.Output, new VectorDataViewType(NumberDataViewType.Single, layout.Length));
        Schema = schema.ToSchema();
    }

    public DataViewSchema Schema { get; }

    public bool CanShuffle => false;

    public long? GetRowCount() => null;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column>? columnsNeeded, Random? rand = null)
    {
        HashSet<int> active = [.. columnsNeeded?.Select(column => column.Index) ?? []];
        return new Cursor(this, active);
    }

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column>? columnsNeeded,
        int n,
        Random? rand = null
    ) => [GetRowCursor(columnsNeeded)];

    private bool IsCarried(DataViewSchema.Column column) =>
        !column.IsHidden && column.Name != _names.Output && column.Type.RawType != typeof(MLImage);

    private sealed class Cursor : DataViewRowCursor
    {
        private readonly PatchDataView _view;
        private readonly HashSet<int> _active;
        private readonly DataViewRowCursor _source;
        private readonly IEnumerator<(FloatImage Image, int Left, int Top)> _patches;
        private long _position = -1;

        public Cursor(PatchDataView view, HashSet<int> active)
        {
            _view = view;
            _active = active;
            DataViewSchema.Column imageColumn = view._names.FindInput(view._images.Schema);
            IEnumerable<DataViewSchema.Column> activeCarried = view._carried.Where(
                (_, index) => active.Contains(index)
            );
            _source = view._images.GetRowCursor([imageColumn, .. activeCarried]);
            _patches = AllPatches().GetEnumerator();
        }

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => _view.Schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => _active.Contains(column.Index);

        public override ValueGetter<DataViewRowId> GetIdGetter() =>
            (ref id) => id = new DataViewRowId((ulong)_position, 0);

        public override bool MoveNext()
        {
            _position = _patches.MoveNext() ? _position + 1 : -1;
            return _position >= 0;
        }

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            if (!IsColumnActive(column))
                throw new InvalidOperationException(
                    $"Column '{column.Name}' was not asked for when the cursor was opened."
                );
            if (column.Index < _view._carried.Length)
                return _source.GetGetter<TValue>(_view._carried[column.Index]);

            ValueGetter<VBuffer<float>> getPatch = GetPatch;
            if (getPatch is not ValueGetter<TValue> getter)
                throw new InvalidOperationException(
                    $"Column '{column.Name}' holds VBuffer<float>, not {typeof(TValue)}."
                );
            return getter;
        }

        protected override void Dispose(bool disposing)
        {
            if (disposing)
            {
                _patches.Dispose();
                _source.Dispose();
            }

            base.Dispose(disposing);
        }

        private void GetPatch(ref VBuffer<float> destination)
        {
            VBufferEditor<float> editor = VBufferEditor.Create(ref destination, _view._layout.Length);
            (FloatImage image, int left, int top) = _patches.Current;
            Patches.CopyAllChannels(image, left, top, _view._layout.PatchSize, editor.Values);
            destination = editor.Commit();
        }

        private IEnumerable<(FloatImage, int, int)> AllPatches()
        {
            Func<FloatImage?> read = MLImageColumn.Instance.CreateReader(_source, _view._names);
            PatchLayout layout = _view._layout;
            var random = new SeededRandom(layout.Seed);
            while (_source.MoveNext())
            {
                if (read() is not FloatImage colours)
                    continue;
                FloatImage image = Patches.AtLeast(colours.WithChannels(layout.ChannelCount), layout.PatchSize);
                foreach ((int left, int top) in layout.Corners(image, random))
                    yield return (image, left, top);
            }
        }
    }
}
