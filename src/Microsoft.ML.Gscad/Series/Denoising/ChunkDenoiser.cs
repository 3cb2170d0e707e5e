using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Denoises a chunk as the mean of its windows' estimates.</summary>
internal sealed class ChunkDenoiser : IChunkDenoiser
{
    public const int Length = 16_384;

    /// <summary>The windows over each sample. More cost time, and gain next to nothing.</summary>
    private const int Overlap = 16;

    /// <summary>A window with less of its samples imputes less well than linear interpolation does.</summary>
    private const double LeastObservedFraction = 0.125;

    private readonly int _windowLength;
    private readonly int _stride;
    private readonly SampleTransform _transform;
    private readonly double _noise;
    private readonly List<int> _spikes = [];
    private readonly WindowEstimate _estimate;

    /// <summary>A window knows its middle best.</summary>
    private readonly float[] _taper;
    private readonly float[] _window;
    private readonly float[] _transformed;
    private readonly float[] _detail;
    private readonly float[] _baseline;
    private readonly float[] _sums;
    private readonly float[] _weights;

    public ChunkDenoiser(
        int windowLength,
        WindowEstimate estimate,
        SampleTransform transform,
        double noise,
        int longestChunk = Length
    )
    {
        _transform = transform;
        _noise = noise;
        _windowLength = windowLength;
        _stride = Math.Max(windowLength / Overlap, 1);
        Margin = windowLength + Baseline.Reach(windowLength) + IsolatedSpikes.Reach;
        _estimate = estimate;
        _taper = [.. Enumerable.Range(0, windowLength).Select(i => float.SinPi((i + 0.5f) / windowLength))];
        _window = new float[windowLength];
        _detail = new float[longestChunk + 2 * Margin];
        _transformed = new float[_detail.Length];
        _baseline = new float[_detail.Length];
        _sums = new float[_detail.Length];
        _weights = new float[_detail.Length];
    }

    public int Margin { get; }

    [MethodImpl(Simd.Hot)]
    public void Denoise(ReadOnlySpan<float> series, int first, Span<float> destination, long skipped = 0)
    {
        int origin = Math.Max(first - Margin, 0);
        int offset = first - origin;
        int count = Math.Min(offset + destination.Length + Margin, series.Length - origin);
        Span<float> detail = _detail.AsSpan(0, count);
        series.Slice(origin, count).CopyTo(detail);
        MissingSamples.Mark(detail);
        _transform.Apply(detail, _spikes);
        detail.CopyTo(_transformed);
        Baseline.Remove(detail, _windowLength, _baseline.AsSpan(0, count), scratch: _sums.AsSpan(0, count));

        // A series shorter than a window is a window with missing values.
        int padded = Math.Max(count, _windowLength);
        _detail.AsSpan(count..padded).Fill(float.NaN);
        _sums.AsSpan(0, padded).Clear();
        _weights.AsSpan(0, padded).Clear();
        int lastStart = padded - _windowLength;
        int startsEnd = Math.Min(offset + destination.Length, lastStart + 1);
        for (int start = Math.Max(offset - _windowLength + 1, 0); start < startsEnd; start++)
        {
            if ((skipped + origin + start) % _stride == 0 || start == lastStart)
                AddWindow(start);
        }

        for (int i = 0; i < destination.Length; i++)
        {
            int time = offset + i;
            float start = float.IsFinite(_transformed[time]) ? _transformed[time] : _baseline[time];
            float estimate = start + _sums[time] / _weights[time];
            if (_transform.Counts is CountScale counts)
                estimate = Math.Max(counts.Undo(estimate, _noise), series[first + i] < 0 ? float.MinValue : 0);
            destination[i] = float.IsFinite(estimate) ? estimate : series[first + i];
        }

        foreach (int time in _spikes)
        {
            if (time >= offset && time < offset + destination.Length)
                destination[time - offset] = series[origin + time];
        }

        MissingSamples.Mark(destination);
    }

    [MethodImpl(Simd.Hot)]
    private void AddWindow(int start)
    {
        ReadOnlySpan<float> window = _detail.AsSpan(start, _windowLength);
        int missing = TensorPrimitives.IsNaNAny(window) ? window.Count(float.NaN) : 0;
        float observedFraction = 1 - (float)missing / _windowLength;
        if (observedFraction < LeastObservedFraction || RowCounts.Of(window).Usable == 0)
            return;

        _estimate(window, _window);

        // Only the changes are averaged, so a huge baseline cannot round the samples away.
        for (int i = 0; i < window.Length; i++)
            _window[i] -= float.IsNaN(window[i]) ? 0 : window[i];
        float weight = observedFraction * observedFraction / Overlap;
        Span<float> sums = _sums.AsSpan(start, _windowLength);
        Span<float> weights = _weights.AsSpan(start, _windowLength);
        TensorPrimitives.Multiply(_window, _taper, _window);
        TensorPrimitives.MultiplyAdd(_window, weight, sums, sums);
        TensorPrimitives.MultiplyAdd(_taper, weight, weights, weights);
    }
}
