using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;
using Microsoft.ML.Gscad.Tables;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>One cursor's features of sparse rows, in time that follows their non-zeros.</summary>
/// <param name="row">The cursor.</param>
/// <param name="input">Its column of rows.</param>
/// <param name="model">It has sparse features.</param>
/// <param name="general">Gives the features of a row with missing or extreme values.</param>
internal sealed class SparseFeatureGetter(
    DataViewRow row,
    DataViewSchema.Column input,
    LearnedModel model,
    ValueGetter<VBuffer<float>> general
)
{
    /// <summary>A scaled row with more energy needs the general coder's care against overflow.</summary>
    private const float LargestEnergy = 1e20f;

    private readonly ValueGetter<VBuffer<float>> _getInput = row.GetGetter<VBuffer<float>>(input);
    private readonly SignalEncoder _encoder = new(model.Dictionary, model.Preprocessing, batchRows: 1, model.Coder);
    private readonly FeatureScales _scales = FeatureScales.Of(model);
    private readonly KeptCode _code = new(model.Dictionary.AtomCount);
    private readonly float[] _scaled = new float[model.Dictionary.SignalLength];
    private VBuffer<float> _value;

    public void Get(ref VBuffer<float> destination)
    {
        _getInput(ref _value);
        bool isWhole = _value.Length == _scaled.Length && !TensorPrimitives.IsNaNAny(_value.GetValues());
        (int[] columns, float[] values) = isWhole ? SparseRow.Of(_value.GetIndices(), _value.GetValues()) : new([], []);
        Span<float> scaled = _scaled.AsSpan(0, values.Length);
        for (int i = 0; i < values.Length; i++)
            scaled[i] = values[i] / model.Preprocessing.Scales[columns[i]];
        if (!isWhole || !(Vectors.Energy(scaled) < LargestEnergy))
        {
            general(ref destination);
            return;
        }

        int codeSlots = 2 * model.Dictionary.AtomCount;
        SignalCode split = _code
            .Keep(_encoder.EncodeSparse(columns, scaled, model.Coder))
            .SplitBySign(model.Dictionary.AtomCount)
            .Sorted();
        int count = split.Atoms.Length;
        VBufferEditor<float> editor = VBufferEditor.Create(
            ref destination,
            codeSlots + _scaled.Length,
            count + values.Length
        );
        split.Atoms.CopyTo(editor.Indices);
        TensorPrimitives.Multiply(split.Values, _scales.CodeGain, editor.Values[..count]);
        for (int i = 0; i < values.Length; i++)
        {
            editor.Indices[count + i] = codeSlots + columns[i];
            editor.Values[count + i] = values[i] * _scales.EntryGains[columns[i]];
        }

        destination = editor.Commit();
    }
}
