namespace Microsoft.ML.Gscad.Cluster;

/// <summary>
/// One shard, keyed by its path under the silos' shard folder. Orleans tells a client nothing of a silo that dies under a call,
/// and drops a large message without a word. So every call is short, and carries one piece of a question or of its answer.
/// </summary>
[Alias("Gscad.IShardGrain")]
internal interface IShardGrain : IGrainWithStringKey
{
    /// <summary>Far under Orleans's limit of 100 MB a message, and quick to send.</summary>
    const int PieceBytes = 1 << 22;

    private const string CallTimeout = "00:00:15";

    /// <summary>The work starts with the question's last piece.</summary>
    [Alias("Send"), ResponseTimeout(CallTimeout)]
    Task Send(Guid job, Piece piece);

    /// <summary>Waits a moment for the answer, and gives null if the work goes on. The job ends with the answer's last piece.</summary>
    /// <exception cref="TimeoutException">The grain does not know the job, as on another silo.</exception>
    [Alias("Fetch"), ResponseTimeout(CallTimeout)]
    Task<Piece?> Fetch(Guid job, int offset);

    [Alias("Abandon"), Orleans.Concurrency.OneWay]
    Task Abandon(Guid job);
}

/// <summary>Some bytes of a message, where they lie in it, and its whole length.</summary>
[GenerateSerializer, Immutable, Alias("Gscad.Piece")]
internal sealed record Piece(int Offset, int WholeLength, byte[] Bytes)
{
    public int End => Offset + Bytes.Length;

    public bool IsLast => End == WholeLength;

    public static Piece Of(byte[] message, int offset) =>
        new(
            offset,
            message.Length,
            message.AsSpan(offset, Math.Min(IShardGrain.PieceBytes, message.Length - offset)).ToArray()
        );
}
