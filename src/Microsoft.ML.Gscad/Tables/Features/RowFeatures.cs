using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>
/// One thread's features for a linear classifier: a row's code split by sign, then the centred row itself. The code lets
/// the classifier bend, and the row keeps all that it could already do.
/// </summary>
internal sealed class RowFeatures(CodingModel model)
{
    private readonly FeatureScales _scales = FeatureScales.Of(model);
    private readonly KeptCode _code = new(model.Dictionary.AtomCount);
    private readonly float[] _entries = new float[model.Dictionary.SignalLength];
    private readonly RowImputer _imputer = new(model);
    private RowCoder? _coder;

    /// <summary>The second half, after <see cref="Compute"/>.</summary>
    public ReadOnlySpan<float> Entries => _entries;

    /// <summary>Returns the first half, sorted.</summary>
    /// <param name="signal">A row with no missing values.</param>
    /// <param name="code">Its code.</param>
    public SignalCode Compute(ReadOnlySpan<float> signal, SignalCode code)
    {
        TensorPrimitives.Subtract(signal, _scales.Centre, _entries);
        TensorPrimitives.Multiply(_entries, _scales.EntryGains, _entries);

        SignalCode split = _code.Keep(code).SplitBySign(model.Dictionary.AtomCount);
        TensorPrimitives.Multiply(split.Values, _scales.CodeGain, split.Values);
        return split.Sorted();
    }

    /// <summary>The same for a row with missing values, which is coded once they are imputed.</summary>
    public SignalCode ComputeIncomplete(ReadOnlySpan<float> signal)
    {
        _imputer.Impute(signal, _entries);
        _coder ??= new RowCoder(model);
        return Compute(_entries, _coder.EncodeOne(_entries));
    }
}
