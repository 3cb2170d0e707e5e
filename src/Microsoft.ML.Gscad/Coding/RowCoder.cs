using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>One thread's use of a model on users' rows. Cursors and batch calls both go through it, and so agree.</summary>
internal sealed class RowCoder(CodingModel model, int batchRows = 1)
{
    private readonly SignalEncoder _encoder = new(model.Dictionary, model.Preprocessing, batchRows, model.Coder);
    private readonly int _length = model.Dictionary.SignalLength;
    private CodingModel _model = model;
    private SignalDenoiser? _denoiser;
    private GapGuard? _gapGuard;

    public int BatchRows => batchRows;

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
        _model = other;
        return true;
    }

    /// <summary>Yields the number of each signal once it is ready for <see cref="Encode"/>.</summary>
    public SignalEncoder.RowEnumerator Rows(ReadOnlySpan<float> signals) =>
        _encoder.Rows(signals, _model.Coder.IdleEnergy);

    public SignalCode EncodeOne(ReadOnlySpan<float> signal)
    {
        Rows(signal).MoveNext();
        return Encode(row: 0, signal);
    }

    [MethodImpl(Simd.Hot)]
    public SignalCode Encode(int row, ReadOnlySpan<float> signal)
    {
        int observed = _encoder.Prepared(row).Observed;
        if (observed == _length || observed == 0 || !_model.Coder.IsOmp)
            return _encoder.Encode(row, _model.Coder);
        if (_model.Denoiser is Denoiser denoiser)
            return DenoiserFor(denoiser).EncodeFilled(signal, _model.Coder);
        _gapGuard ??= new GapGuard(_model.Dictionary, _model.Preprocessing);
        return _gapGuard.Encode(_encoder, row, signal, _model.Coder);
    }

    public void Reconstruct(SignalCode code, Span<float> destination) => _encoder.Reconstruct(code, destination);

    /// <summary>Readies up to a batch of rows for <see cref="Denoise"/>.</summary>
    public void LoadToDenoise(ReadOnlySpan<float> signals)
    {
        if (_model.Denoiser is Denoiser denoiser)
            DenoiserFor(denoiser).Load(signals);
    }

    /// <summary>The best estimate of the clean row. With no background, that is its reconstruction.</summary>
    /// <param name="place">The row's place among those loaded to denoise.</param>
    /// <param name="signal">The row.</param>
    /// <param name="code">Its code, from this coder.</param>
    /// <param name="destination">Receives the estimate.</param>
    [MethodImpl(Simd.Hot)]
    public void Denoise(int place, ReadOnlySpan<float> signal, SignalCode code, Span<float> destination)
    {
        if (_model.Denoiser is not Denoiser denoiser || float.IsNaN(code.Mean))
            Reconstruct(code, destination);
        else if (Serves(code, denoiser) && !signal.Contains(float.NaN))
            DenoiserFor(denoiser).DenoiseLoaded(place, signal, code, destination);
        else
            DenoiserFor(denoiser).Denoise(signal, destination);
    }

    /// <summary>Whether the denoiser's own coder would give this code.</summary>
    private bool Serves(SignalCode code, Denoiser denoiser) =>
        _model.Coder.HasGoalOf(denoiser.Coder) && code.Atoms.Length < _model.Coder.MaximumAtoms;

    private SignalDenoiser DenoiserFor(Denoiser denoiser) =>
        _denoiser ??= new SignalDenoiser(_model.Dictionary, _model.Preprocessing, denoiser, batchRows);
}
