namespace Microsoft.ML.Gscad.Coding;

/// <summary>One thread's use of a model on a caller's rows. Cursors and batch calls both go through it, and so agree.</summary>
internal sealed class RowCoder(CodingModel model, int batchRows = 1)
{
    private readonly SignalEncoder _encoder = new(model.Dictionary, model.Preprocessing, batchRows, model.Coder);
    private readonly int _length = model.Dictionary.SignalLength;
    private CodingModel _model = model;
    private SignalDenoiser? _denoiser;
    private OvershootGuard? _overshootGuard;
    private RowImputer? _imputer;
    private float[]? _imputed;

    /// <summary>The first row of the batch whose prior part is done, if any.</summary>
    private int? _filteredFrom;

    /// <summary>Goes over to another model of the same dictionary, if its buffers suit that one too.</summary>
    public bool TryServe(CodingModel other)
    {
        bool sameSolver =
            other.Coder.MaximumAtoms == _model.Coder.MaximumAtoms && other.Coder.L2Weight == _model.Coder.L2Weight;
        if (
            !sameSolver
            || other.Preprocessing != _model.Preprocessing
            || !ReferenceEquals(other.Denoiser, _model.Denoiser)
        )
            return false;
        _imputer = ReferenceEquals(other, _model) ? _imputer : null;
        _model = other;
        return true;
    }

    /// <summary>Yields the number of each signal once it is ready for <see cref="Encode"/>.</summary>
    public SignalEncoder.RowEnumerator Rows(ReadOnlySpan<float> signals)
    {
        _filteredFrom = null;
        return _encoder.Rows(signals, _model.Coder.IdleEnergy);
    }

    public SignalCode EncodeOne(ReadOnlySpan<float> signal)
    {
        Rows(signal).MoveNext();
        return Encode(row: 0, signal);
    }

    /// <summary>Whether a row has missing values, and can still be coded.</summary>
    [MethodImpl(Simd.Inline)]
    public bool IsIncomplete(int row) => _encoder.Prepared(row).Observed is int observed and > 0 && observed < _length;

    [MethodImpl(Simd.Hot)]
    public SignalCode Encode(int row, ReadOnlySpan<float> signal)
    {
        if (!IsIncomplete(row) || !_model.Coder.IsOmp)
            return _encoder.Encode(row, _model.Coder);
        if (_model.Denoiser is Denoiser denoiser)
            return DenoiserFor(denoiser).EncodeImputed(signal, _model.Coder);
        _overshootGuard ??= new OvershootGuard(_model.Dictionary, _model.Preprocessing);
        return _overshootGuard.Encode(_encoder, row, signal, _model.Coder);
    }

    public void Reconstruct(SignalCode code, Span<float> destination) => _encoder.Reconstruct(code, destination);

    /// <summary>The best estimate of a clean row. With no Gaussian prior, that is its reconstruction.</summary>
    /// <param name="row">The row's number.</param>
    /// <param name="signals">What <see cref="Rows"/> was given.</param>
    /// <param name="code">The row's code, from this coder.</param>
    /// <param name="destination">Receives the estimate.</param>
    [MethodImpl(Simd.Hot)]
    public void Denoise(int row, ReadOnlySpan<float> signals, SignalCode code, Span<float> destination)
    {
        bool isWhole = _encoder.Prepared(row).Observed == _length;
        if (isWhole && _model.Denoiser is Denoiser denoiser && Serves(code, denoiser))
            DenoiseInBatch(DenoiserFor(denoiser), row, signals, code, destination);
        else
            DenoiseAlone(signals.Slice(row * _length, _length), code, destination);
    }

    /// <summary>Does nothing, and returns false, unless the row has both values and missing ones, and the model has a Gaussian prior.</summary>
    public bool TryDenoiseIncomplete(int row, ReadOnlySpan<float> signal, Span<float> destination)
    {
        if (!IsIncomplete(row) || _model.Denoiser is not Denoiser denoiser)
            return false;
        DenoiserFor(denoiser).Denoise(signal, destination);
        GuardImputed(signal, destination);
        return true;
    }

    /// <summary>Estimates a row's missing values from the atoms and the Gaussian prior. They are NaN if the row has no value at all.</summary>
    public void EstimateMissing(ReadOnlySpan<float> signal, Span<float> destination)
    {
        if (_model.Denoiser is Denoiser denoiser && !TensorPrimitives.IsNaNAll(signal))
            DenoiserFor(denoiser).Impute(signal).CopyTo(destination);
        else
            Reconstruct(EncodeOne(signal), destination);
    }

    /// <summary>The same as <see cref="Denoise"/>, for a row that is in no batch.</summary>
    private void DenoiseAlone(ReadOnlySpan<float> signal, SignalCode code, Span<float> destination)
    {
        if (_model.Denoiser is not Denoiser denoiser || float.IsNaN(code.Mean))
            Reconstruct(code, destination);
        else
            DenoiserFor(denoiser).Denoise(signal, destination);

        if (!float.IsNaN(code.Mean))
            GuardImputed(signal, destination);
    }

    /// <summary>Gives the missing values of a denoised row the imputer's estimates, which stay in range and were tried on held-out values.</summary>
    private void GuardImputed(ReadOnlySpan<float> signal, Span<float> denoised)
    {
        if (_model.Imputer is not { ImputesDenoised: true } || !TensorPrimitives.IsNaNAny(signal))
            return;

        _imputer ??= new RowImputer(_model);
        _imputed ??= new float[_length];
        _imputer.Impute(signal, _imputed);
        for (int column = 0; column < _length; column++)
            denoised[column] = float.IsNaN(signal[column]) ? _imputed[column] : denoised[column];
    }

    /// <summary>The first row of a batch to come here does the prior's part for all.</summary>
    [MethodImpl(Simd.Inline)]
    private void DenoiseInBatch(
        SignalDenoiser denoiser,
        int row,
        ReadOnlySpan<float> signals,
        SignalCode code,
        Span<float> destination
    )
    {
        int first = row - row % batchRows;
        if (_filteredFrom != first)
            denoiser.Load(signals[(first * _length)..Math.Min((first + batchRows) * _length, signals.Length)]);
        _filteredFrom = first;
        denoiser.DenoiseLoaded(row - first, signals.Slice(row * _length, _length), code, destination);
    }

    /// <summary>Whether the denoiser's own coder would give this code.</summary>
    private bool Serves(SignalCode code, Denoiser denoiser) =>
        _model.Coder.HasGoalOf(denoiser.Coder) && code.Atoms.Length < _model.Coder.MaximumAtoms;

    private SignalDenoiser DenoiserFor(Denoiser denoiser) =>
        _denoiser ??= new SignalDenoiser(_model.Dictionary, _model.Preprocessing, denoiser, batchRows);
}
