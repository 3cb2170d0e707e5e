namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// One thread's best estimate of clean rows: a weighted mean of the prior's estimate and the atoms'. They err in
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

    private readonly PriorFilter _filter = new(denoiser.Prior, preprocessing, batchRows);
    private readonly float[] _batchFromPrior = new float[batchRows * dictionary.SignalLength];
    private readonly SignalEncoder _encoder = new(dictionary, preprocessing, batchRows: 1);
    private readonly float[] _entryUnits = denoiser.Prior.EntryUnits(preprocessing);
    private readonly float[] _fromPrior = new float[dictionary.SignalLength];
    private readonly float[] _fromAtoms = new float[dictionary.SignalLength];
    private readonly float[] _imputed = new float[dictionary.SignalLength];
    private readonly float[] _removed = new float[dictionary.SignalLength];

    /// <summary>The last row's estimate from the prior alone.</summary>
    public ReadOnlySpan<float> FromPrior => _fromPrior;

    /// <summary>The last row's estimate from the atoms alone.</summary>
    public ReadOnlySpan<float> FromAtoms => _fromAtoms;

    /// <summary>The row with its missing values imputed, valid until the next call.</summary>
    public ReadOnlySpan<float> Impute(ReadOnlySpan<float> signal)
    {
        _filter.Estimate(signal, _fromPrior);
        _encoder.Reconstruct(_encoder.EncodeOne(signal, denoiser.ImputationCoder), _fromAtoms);
        TensorPrimitives.Lerp(_fromPrior, _fromAtoms, (float)denoiser.ImputationAtomWeight, _removed);
        signal.CopyTo(_imputed);
        Vectors.ReplaceMissing(_imputed, _removed);
        return _imputed;
    }

    /// <summary>The code of the row with its missing values imputed.</summary>
    public SignalCode EncodeImputed(ReadOnlySpan<float> signal, SparseCoder coder) =>
        _encoder.EncodeOne(Impute(signal), coder);

    public void Denoise(ReadOnlySpan<float> signal, Span<float> destination)
    {
        int observed = signal.Length - signal.Count(float.NaN);
        bool isComplete = observed == signal.Length;
        if (isComplete)
            _filter.EstimateWhole(signal, _fromPrior);

        ReadOnlySpan<float> imputed = isComplete ? signal : Impute(signal);
        Blend(imputed, observed, signal, _encoder.EncodeOne(imputed, denoiser.Coder), destination);
    }

    /// <summary>Does the prior's part for a batch of rows at once.</summary>
    public void Load(ReadOnlySpan<float> signals) => _filter.EstimateWhole(signals, _batchFromPrior);

    /// <summary>For a row of the loaded batch with no missing values, whose code is known.</summary>
    [MethodImpl(Simd.Hot)]
    public void DenoiseLoaded(int row, ReadOnlySpan<float> signal, SignalCode code, Span<float> destination)
    {
        _batchFromPrior.AsSpan(row * signal.Length, signal.Length).CopyTo(_fromPrior);
        Blend(signal, signal.Length, signal, code, destination);
    }

    /// <summary>Takes off the row what the two estimates agree is noise, but never more than noise could be.</summary>
    [MethodImpl(Simd.Hot)]
    private void Blend(
        ReadOnlySpan<float> imputed,
        int observed,
        ReadOnlySpan<float> signal,
        SignalCode code,
        Span<float> destination
    )
    {
        _encoder.Reconstruct(code, _fromAtoms);
        TensorPrimitives.Lerp(_fromPrior, _fromAtoms, (float)denoiser.AtomWeight, _removed);
        TensorPrimitives.Subtract(signal, _removed, _removed);
        if (observed < signal.Length)
            _removed.AsSpan().Replace(float.NaN, 0);
        TensorPrimitives.Divide(_removed, _entryUnits, _removed);

        // A row unlike the training rows has more left over than noise, and keeps most of it.
        double largestInVariances =
            denoiser.LargestResidual * Math.Max(observed - code.Atoms.Length, 0)
            ?? observed + NoiseDeviations * Math.Sqrt(2 * observed);
        double largestNoise = denoiser.Prior.NoiseVariance * largestInVariances;
        float removedEnergy = TensorPrimitives.SumOfSquares(_removed);
        if (!float.IsFinite(removedEnergy))
        {
            imputed.CopyTo(destination);
            return;
        }

        float fraction = removedEnergy > largestNoise ? (float)(largestNoise / removedEnergy) : 1;
        TensorPrimitives.Multiply(_removed, _entryUnits, _removed);
        TensorPrimitives.MultiplyAdd(_removed, -fraction, imputed, destination);
    }
}
