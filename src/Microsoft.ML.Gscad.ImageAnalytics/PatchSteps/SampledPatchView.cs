using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>The rows that an inner pipeline is trained on.</summary>
internal sealed class SampledPatchView(float[] patches, DataViewSchema schema) : SequentialView
{
    private readonly int _length = schema[0].Type.GetVectorSize();

    public override DataViewSchema Schema => schema;

    public override long? GetRowCount() => patches.Length / _length;

    protected override Pass Open(Func<int, bool> isActive)
    {
        var row = new PatchRow(schema);
        return new Pass(row, Fill(row), _ => row.GetGetter<VBuffer<float>>(schema[0]));
    }

    private IEnumerable<bool> Fill(PatchRow row)
    {
        for (int start = 0; start < patches.Length; start += _length)
        {
            patches.AsSpan(start, _length).CopyTo(row.Next());
            yield return true;
        }
    }
}
