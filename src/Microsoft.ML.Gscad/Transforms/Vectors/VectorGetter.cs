using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Tables;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The outputs of one cursor's current row, into the caller's buffers. A row is coded once, however many of them are read.</summary>
internal sealed class VectorGetter(DataViewRow row, DataViewSchema.Column input, LearnedModel model, ColumnNames names)
{
    private readonly CursorCoder _cursor = new(row, input, model, names);
    private readonly float[] _fit = new float[model.Dictionary.SignalLength];
    private readonly KeptCode _code = new(model.Dictionary.AtomCount);

    /// <summary>Sorting and splitting work in place, so they get a copy.</summary>
    private readonly KeptCode _workingCopy = new(model.Dictionary.AtomCount);
    private RowFeatures? _features;
    private RowImputer? _imputer;
    private long? _codedPosition;

    public void GetCodes(ref VBuffer<float> destination)
    {
        SignalCode code = _workingCopy.Keep(CurrentCode());
        WriteCode(code.Sorted(), model.Dictionary.AtomCount, ref destination);
    }

    public void GetSplitCodes(ref VBuffer<float> destination)
    {
        int atomCount = model.Dictionary.AtomCount;
        SignalCode split = _workingCopy.Keep(CurrentCode()).SplitBySign(atomCount);
        WriteCode(split.Sorted(), 2 * atomCount, ref destination);
    }

    public void GetFeatures(ref VBuffer<float> destination)
    {
        int codeSlots = 2 * model.Dictionary.AtomCount;
        int length = codeSlots + _fit.Length;
        bool isIncomplete = _cursor.IsCurrentIncomplete();
        if (!isIncomplete && float.IsNaN(CurrentCode().Mean))
        {
            WriteCode(CurrentCode(), length, ref destination);
            return;
        }

        // An atom has one sign at most, so the vector is always sparse.
        _features ??= new RowFeatures(model);
        SignalCode split = isIncomplete
            ? _features.ComputeIncomplete(_cursor.Signal)
            : _features.Compute(_cursor.Signal, CurrentCode());
        int count = split.Atoms.Length;
        VBufferEditor<float> editor = VBufferEditor.Create(ref destination, length, count + _fit.Length);
        split.Atoms.CopyTo(editor.Indices);
        split.Values.CopyTo(editor.Values);
        for (int entry = 0; entry < _fit.Length; entry++)
            editor.Indices[count + entry] = codeSlots + entry;
        _features.Entries.CopyTo(editor.Values[count..]);
        destination = editor.Commit();
    }

    public void GetReconstruction(ref VBuffer<float> destination)
    {
        SignalCode code = CurrentCode();
        VBufferEditor<float> editor = VBufferEditor.Create(ref destination, _fit.Length);
        _cursor.Coder.Reconstruct(code, editor.Values);
        destination = editor.Commit();
    }

    public void GetDenoised(ref VBuffer<float> destination)
    {
        VBufferEditor<float> editor = VBufferEditor.Create(ref destination, _fit.Length);
        if (!_cursor.TryDenoiseIncomplete(editor.Values))
            _cursor.Denoise(CurrentCode(), editor.Values);
        destination = editor.Commit();
    }

    public void GetFilled(ref VBuffer<float> destination)
    {
        _imputer ??= new RowImputer(model);
        VBufferEditor<float> editor = VBufferEditor.Create(ref destination, _fit.Length);
        _imputer.Impute(_cursor.ReadCurrent(_fit), editor.Values);
        destination = editor.Commit();
    }

    public void GetError(ref float destination)
    {
        SignalCode code = CurrentCode();
        _cursor.Coder.Reconstruct(code, _fit);
        ReadOnlySpan<float> signal = _cursor.Signal;
        double error = float.IsNaN(code.Mean) ? double.NaN : 0;
        for (int i = 0; i < _fit.Length; i++)
        {
            double difference = (double)signal[i] - _fit[i];
            error += float.IsNaN(signal[i]) ? 0 : difference * difference;
        }

        destination = (float)error;
    }

    [MethodImpl(Simd.Hot)]
    private static void WriteCode(SignalCode code, int length, ref VBuffer<float> destination)
    {
        bool undefined = float.IsNaN(code.Mean);
        VBufferEditor<float> editor = VBufferEditor.Create(
            ref destination,
            length,
            undefined ? length : code.Atoms.Length
        );
        if (undefined)
            editor.Values.Fill(float.NaN);
        else
            code.Values.CopyTo(editor.Values);
        if (editor.Values.Length < length)
            code.Atoms.CopyTo(editor.Indices);
        destination = editor.Commit();
    }

    [MethodImpl(Simd.Hot)]
    private SignalCode CurrentCode()
    {
        long position = row.Position;
        if (position == _codedPosition)
            return _code.Code;
        SignalCode code = _code.Keep(_cursor.EncodeCurrent());
        _codedPosition = position;
        return code;
    }
}
