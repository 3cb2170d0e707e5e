using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// One thread's best estimate of clean rows: a weighted mean of the background's estimate and the atoms'. They err in
/// different ways, so the mean beats both. Every signal has an entry that is there, and none that is infinite.
/// </summary>
internal sealed class SignalDenoiser(
    SparseDictionary dictionary,
    Preprocessing preprocessing,
    Denoiser denoiser,
    int batchRows = 1
)
{
    /// <summary>Noise passes its expected energy by this many standard deviations once in thousands of rows.</summary>
    private const double NoiseDeviations = 4;

    private readonly BackgroundFilter _filter = new(denoiser.Background, preprocessing, batchRows);
    private readonly float[] _batchFromBackground = new float[batchRows * dictionary.SignalLength];
    private readonly SignalEncoder _encoder = new(dictionary, preprocessing, batchRows: 1);
    private readonly float[] _entryUnits = denoiser.Background.EntryUnits(preprocessing);
    private readonly float[] _fromBackground = new float[dictionary.SignalLength];
    private readonly float[] _fromAtoms = new float[dictionary.SignalLength];
    private readonly float[] _filled = new float[dictionary.SignalLength];
    private readonly float[] _removed = new float[dictionary.SignalLength];

    /// <summary>The last row's estimate from the background alone.</summary>
    public ReadOnlySpan<float> FromBackground => _fromBackground;

    /// <summary>The last row's estimate from the atoms alone.</summary>
    public ReadOnlySpan<float> FromAtoms => _fromAtoms;

    /// <summary>The row with its gaps filled, valid until the next call.</summary>
    public ReadOnlySpan<float> Fill(ReadOnlySpan<float> signal)
    {
        _filter.Estimate(signal, _fromBackground);
        _encoder.Reconstruct(_encoder.EncodeOne(signal, denoiser.GapCoder), _fromAtoms);
        TensorPrimitives.Lerp(_fromBackground, _fromAtoms, (float)denoiser.GapAtomShare, _removed);
        signal.CopyTo(_filled);
        Vectors.FillGaps(_filled, _removed);
        return _filled;
    }

    /// <summary>The code of the row with its gaps filled.</summary>
    public SignalCode EncodeFilled(ReadOnlySpan<float> signal, SparseCoder coder) =>
        _encoder.EncodeOne(Fill(signal), coder);

    public void Denoise(ReadOnlySpan<float> signal, Span<float> destination)
    {
        int observed = signal.Length - signal.Count(float.NaN);
        bool isComplete = observed == signal.Length;
        if (isComplete)
            _filter.EstimateWhole(signal, _fromBackground);

        ReadOnlySpan<float> filled = isComplete ? signal : Fill(signal);
        Blend(filled, observed, signal, _encoder.EncodeOne(filled, denoiser.Coder), destination);
    }

    /// <summary>Does the background's part for a batch of rows at once.</summary>
    public void Load(ReadOnlySpan<float> signals) => _filter.EstimateWhole(signals, _batchFromBackground);

    /// <summary>For a row of the loaded batch with no gaps, whose code is known.</summary>
    [MethodImpl(Simd.Hot)]
    public void DenoiseLoaded(int row, ReadOnlySpan<float> signal, SignalCode code, Span<float> destination)
    {
        _batchFromBackground.AsSpan(row * signal.Length, signal.Length).CopyTo(_fromBackground);
        Blend(signal, signal.Length, signal, code, destination);
    }

    /// <summary>Takes off the row what the two estimates agree is noise, but never more than noise could be.</summary>
    [MethodImpl(Simd.Hot)]
    private void Blend(
        ReadOnlySpan<float> filled,
        int observed,
        ReadOnlySpan<float> signal,
        SignalCode code,
        Span<float> destination
    )
    {
        _encoder.Reconstruct(code, _fromAtoms);
        TensorPrimitives.Lerp(_fromBackground, _fromAtoms, (float)denoiser.AtomShare, _removed);
        TensorPrimitives.Subtract(signal, _removed, _removed);
        if (observed < signal.Length)
            _removed.AsSpan().Replace(float.NaN, 0);
        TensorPrimitives.Divide(_removed, _entryUnits, _removed);

        // A row unlike the training rows has more left over than noise, and keeps most of it.
        double largestInVariances =
            denoiser.LargestResidual * Math.Max(observed - code.Atoms.Length, 0)
            ?? observed + NoiseDeviations * Math.Sqrt(2 * observed);
        double largestNoise = denoiser.Background.NoiseVariance * largestInVariances;
        float removedEnergy = TensorPrimitives.SumOfSquares(_removed);
        if (!float.IsFinite(removedEnergy))
        {
            filled.CopyTo(destination);
            return;
        }

        float share = removedEnergy > largestNoise ? (float)(largestNoise / removedEnergy) : 1;
        TensorPrimitives.Multiply(_removed, _entryUnits, _removed);
        TensorPrimitives.MultiplyAdd(_removed, -share, filled, destination);
    }
}
