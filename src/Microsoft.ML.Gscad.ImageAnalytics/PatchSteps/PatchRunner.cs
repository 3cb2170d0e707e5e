using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>One thread's path through the inner model, a patch at a time.</summary>
internal sealed class PatchRunner : IDisposable
{
    private readonly PatchModel _model;
    private readonly PatchRow _input;
    private readonly DataViewRow _output;
    private readonly ValueGetter<VBuffer<float>> _getResult;
    private readonly int[] _allSlots;
    private VBuffer<float> _result;

    public PatchRunner(PatchModel model)
    {
        _model = model;
        _allSlots = [.. Enumerable.Range(0, model.ResultLength)];
        _input = new PatchRow(model.Mapper.InputSchema);
        _output = model.Mapper.GetRow(_input, [model.Result]);
        _getResult = model.GivesNumbers
            ? AsVector(_output.GetGetter<float>(model.Result))
            : _output.GetGetter<VBuffer<float>>(model.Result);
    }

    /// <summary>The last result's slots that have values.</summary>
    public ReadOnlySpan<int> Slots => _result.IsDense ? _allSlots : _result.GetIndices();

    public ReadOnlySpan<float> Values => _result.GetValues();

    public void Run(FloatImage image, int left, int top)
    {
        Patches.CopyAllChannels(image, left, top, _model.Shape.Width, _input.Next());
        Fetch();
    }

    public void Run(ReadOnlySpan<float> patch)
    {
        patch.CopyTo(_input.Next());
        Fetch();
    }

    public void CopyResult(Span<float> destination) => _result.CopyTo(destination);

    public void Dispose() => _output.Dispose();

    private static ValueGetter<VBuffer<float>> AsVector(ValueGetter<float> getNumber) =>
        (ref destination) =>
        {
            VBufferEditor<float> editor = VBufferEditor.Create(ref destination, 1);
            getNumber(ref editor.Values[0]);
            destination = editor.Commit();
        };

    private void Fetch()
    {
        _getResult(ref _result);
        if (_result.Length != _allSlots.Length)
            throw new InvalidOperationException(
                $"The inner model gave {_result.Length} values for a patch in column '{_model.Result.Name}', which is declared with {_allSlots.Length}."
            );
    }
}
