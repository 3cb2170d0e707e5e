namespace Microsoft.ML.Gscad.Series;

/// <summary>Denoises a series that arrives one sample at a time, with a look-ahead of one chunk and its margin.</summary>
internal sealed class StreamingDenoiser
{
    private readonly IChunkDenoiser _denoiser;
    private readonly float[] _samples;

    /// <summary>The last result of the chunk before, where a line across missing values starts, and then the chunk.</summary>
    private readonly float[] _results = new float[1 + ChunkDenoiser.Length];
    private long _skipped;
    private int _first;
    private int _count;

    public StreamingDenoiser(SeriesModel model)
    {
        _denoiser = model.NewDenoiser();
        _samples = new float[LookAhead + _denoiser.Margin];
        _results[^1] = float.NaN;
    }

    /// <summary>The most samples that have been read, but not yet given out.</summary>
    public int LookAhead => ChunkDenoiser.Length + _denoiser.Margin;

    /// <summary>One result for each sample, in order.</summary>
    public IEnumerable<float> Denoise(IEnumerable<float> series)
    {
        using IEnumerator<float> source = series.GetEnumerator();
        bool hasEnded = false;
        while (true)
        {
            while (!hasEnded && _count < _first + LookAhead)
            {
                hasEnded = !source.MoveNext();
                if (!hasEnded)
                    _samples[_count++] = source.Current;
            }

            int length = Math.Min(_count - _first, ChunkDenoiser.Length);
            if (length <= 0)
                yield break;

            DenoiseChunk(length);
            for (int time = 1; time <= length; time++)
                yield return _results[time];
            DropPast(length);
        }
    }

    private void DenoiseChunk(int length)
    {
        _results[0] = _results[^1];
        _denoiser.Denoise(_samples.AsSpan(0, _count), _first, _results.AsSpan(1, length), _skipped);
        MissingSamples.Bridge(_results.AsSpan(0, 1 + length));
    }

    private void DropPast(int length)
    {
        int dropped = Math.Max(_first + length - _denoiser.Margin, 0);
        _samples.AsSpan(dropped.._count).CopyTo(_samples);
        _skipped += dropped;
        _count -= dropped;
        _first += length - dropped;
    }
}
