using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>A row whose one column holds whichever patch was put there last.</summary>
internal sealed class PatchRow(DataViewSchema schema) : DataViewRow
{
    private readonly float[] _values = new float[schema[0].Type.GetVectorSize()];
    private long _position = -1;

    public override long Position => _position;

    public override long Batch => 0;

    public override DataViewSchema Schema => schema;

    /// <summary>Moves to the next row, and returns its values for the caller to fill.</summary>
    public Span<float> Next()
    {
        _position++;
        return _values;
    }

    public override bool IsColumnActive(DataViewSchema.Column column) => true;

    public override ValueGetter<DataViewRowId> GetIdGetter() => (ref id) => id = new DataViewRowId((ulong)_position, 0);

    public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
        (ValueGetter<TValue>)(Delegate)new ValueGetter<VBuffer<float>>(GetPatch);

    private void GetPatch(ref VBuffer<float> destination)
    {
        VBufferEditor<float> editor = VBufferEditor.Create(ref destination, _values.Length);
        _values.CopyTo(editor.Values);
        destination = editor.Commit();
    }
}
