using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Cluster;

/// <summary>Asks every shard at once, and merges the answers in shard order, so that the result does not depend on who answered.</summary>
internal sealed class ClusterSignalSource : ISignalSource
{
    private readonly ShardCaller _caller;
    private readonly string[] _shards;
    private readonly string _column;
    private readonly CancellationToken _cancellation;

    /// <summary>Of each shard's values, as the first pass read them.</summary>
    private ulong[]? _fingerprints;

    public ClusterSignalSource(ShardCaller caller, string[] shards, string column, CancellationToken cancellation)
    {
        _caller = caller;
        _shards = shards;
        _column = column;
        _cancellation = cancellation;

        byte[] question = new ShardQuestion(QuestionKind.SignalLength, column).Pack();
        int[] lengths = Array.ConvertAll(AskAll(_ => question), answer => BitConverter.ToInt32(answer));
        SignalLength = lengths[0];
        int mismatch = Array.FindIndex(lengths, length => length != SignalLength);
        if (mismatch >= 0)
            throw new InvalidDataException(
                $"Shard '{shards[mismatch]}' has vectors of length {lengths[mismatch]}, but shard '{shards[0]}' has length {SignalLength}."
            );
    }

    public int SignalLength { get; }

    public SignalSurvey Survey(int sampleSize, int seed)
    {
        var question = new ShardQuestion(QuestionKind.Survey, _column) { SampleSize = sampleSize, Seed = seed };
        return ReadAll(number => (question with { ShardNumber = number }).Pack())
            .Select(IterationMessages.UnpackSurvey)
            .Aggregate((merged, next) => merged.Merge(next, sampleSize, SignalLength));
    }

    public IterationStatistics Collect(IterationRequest request)
    {
        byte[] question = new ShardQuestion(QuestionKind.Statistics, _column)
        {
            Request = IterationMessages.Pack(request),
        }.Pack();
        var total = new IterationStatistics(request);
        foreach (byte[] answer in ReadAll(_ => question))
            total.Add(IterationMessages.UnpackStatistics(answer, request));
        return total;
    }

    /// <summary>For a pass over the rows, whose answers each end in a fingerprint of the values that were read.</summary>
    private IEnumerable<byte[]> ReadAll(Func<int, byte[]> questionFor)
    {
        byte[][] answers = AskAll(questionFor);
        ulong[] fingerprints = Array.ConvertAll(answers, answer =>
            BitConverter.ToUInt64(answer.AsSpan(^sizeof(ulong)))
        );
        _fingerprints ??= fingerprints;
        int changed = fingerprints.AsSpan().CommonPrefixLength(_fingerprints);
        if (changed < _shards.Length)
            throw new InvalidDataException(
                $"Shard '{_shards[changed]}' holds other values than in the first pass. Shards must not change during training, and must be the same on every silo."
            );
        return answers.Select(answer => answer[..^sizeof(ulong)]);
    }

    /// <summary>The first failure ends the other calls.</summary>
    private byte[][] AskAll(Func<int, byte[]> questionFor)
    {
        byte[][] answers = new byte[_shards.Length][];
        var everyShardAtOnce = new ParallelOptions
        {
            MaxDegreeOfParallelism = _shards.Length,
            CancellationToken = _cancellation,
        };
        Task asking = Parallel.ForAsync(0, _shards.Length, everyShardAtOnce, async (number, stop) =>
        {
            answers[number] = await _caller.Ask(_shards[number], questionFor(number), stop);
        });
        asking.GetAwaiter().GetResult();
        return answers;
    }
}
