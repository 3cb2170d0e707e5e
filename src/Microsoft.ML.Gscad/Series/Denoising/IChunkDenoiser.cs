namespace Microsoft.ML.Gscad.Series;

/// <summary>One thread's work on one chunk of a series, with enough of its neighbours that no seam shows.</summary>
internal interface IChunkDenoiser
{
    /// <summary>How many samples on each side of a chunk are read with it.</summary>
    int Margin { get; }

    /// <param name="series">The whole series, or a part that holds the chunk and its margins.</param>
    /// <param name="first">Where the chunk starts in it.</param>
    /// <param name="destination">Receives the chunk, with NaN deep inside long runs of missing values.</param>
    /// <param name="skipped">How many samples came before that part.</param>
    void Denoise(ReadOnlySpan<float> series, int first, Span<float> destination, long skipped = 0);
}
