namespace Microsoft.ML.Gscad.Series;

/// <summary>Estimates a clean window. Its missing values are NaN, and at least one sample is there.</summary>
internal delegate void WindowEstimate(ReadOnlySpan<float> window, Span<float> destination);

/// <summary>
/// Denoises series of any length, as the mean of overlapping windows' estimates. It works in chunks, so its memory does not
/// grow with the series. One caller at a time.
/// </summary>
internal sealed unsafe class WindowAverager(Func<IChunkDenoiser> createDenoiser, Workers workers)
{
    private readonly IChunkDenoiser?[] _denoisers = new IChunkDenoiser?[workers.Count];

    /// <param name="series">NaN and infinities are missing values.</param>
    /// <param name="destination">As long, and apart from it. It has NaN only if every sample is missing.</param>
    public void Denoise(ReadOnlySpan<float> series, Span<float> destination)
    {
        int length = series.Length;
        int chunks = (int)(((long)length + ChunkDenoiser.Length - 1) / ChunkDenoiser.Length);
        fixed (float* pinnedSeries = series)
        fixed (float* pinnedDestination = destination[..length])
        {
            // A lambda cannot hold a span.
            float* source = pinnedSeries;
            float* target = pinnedDestination;
            workers.ForEach(chunks, _denoisers, createDenoiser, (chunk, denoiser) =>
            {
                int first = chunk * ChunkDenoiser.Length;
                var part = new Span<float>(target + first, Math.Min(ChunkDenoiser.Length, length - first));
                denoiser.Denoise(new ReadOnlySpan<float>(source, length), first, part);
            });
        }

        MissingSamples.Bridge(destination[..length]);
    }
}
