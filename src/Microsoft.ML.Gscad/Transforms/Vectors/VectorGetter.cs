using System.Runtime.CompilerServices;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Codes the current row of one cursor, into the caller's buffer.</summary>
internal sealed class VectorGetter(ValueGetter<VBuffer<float>> getInput, LearnedModel model, ColumnNames names)
{
    private readonly SignalEncoder _encoder = new(
        model.Dictionary,
        model.Preprocessing,
        batchRows: 1,
        model.Coder.MaximumAtoms
    );
    private readonly float[] _signal = new float[model.Dictionary.SignalLength],
        _fit = new float[model.Dictionary.SignalLength];
    private VBuffer<float> _input;

    public void GetCodes(ref VBuffer<float> destination) =>
        WriteCode(Encode().Sorted(), model.Dictionary.AtomCount, ref destination);

    public void GetSplitCodes(ref VBuffer<float> destination)
    {
        SignalCode code = Encode();
        int atomCount = model.Dictionary.AtomCount;
        for (int i = 0; i < code.Atoms.Length; i++)
        {
            if (code.Values[i] < 0)
                (code.Atoms[i], code.Values[i]) = (code.Atoms[i] + atomCount, -code.Values[i]);
        }

        WriteCode(code.Sorted(), 2 * atomCount, ref destination);
    }

    public void GetReconstruction(ref VBuffer<float> destination)
    {
        SignalCode code = Encode();
        VBufferEditor<float> editor = VBufferEditor.Create(ref destination, _signal.Length);
        _encoder.Reconstruct(code, editor.Values);
        destination = editor.Commit();
    }

    public void GetError(ref float destination)
    {
        SignalCode code = Encode();
        _encoder.Reconstruct(code, _fit);
        double error = float.IsNaN(code.Mean) ? double.NaN : 0;
        for (int i = 0; i < _signal.Length; i++)
        {
            double difference = (double)_signal[i] - _fit[i];
            error += float.IsNaN(_signal[i]) ? 0 : difference * difference;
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
    private SignalCode Encode()
    {
        getInput(ref _input);
        VectorColumns.CopyDense(_input, _signal, names);
        return _encoder.EncodeOne(_signal, model.Coder);
    }
}
