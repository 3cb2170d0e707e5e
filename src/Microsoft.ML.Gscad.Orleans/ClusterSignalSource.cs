using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Cluster;

/// <summary>Asks every shard at once, and merges the answers in shard order, so that the result does not depend on who answered.</summary>
internal sealed class ClusterSignalSource : ISignalSource
{
    /// <summary>Long enough for Orleans, with its default probes, to declare a silo dead and move its grains.</summary>
    private static readonly TimeSpan RetryWindow = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan HeartbeatPause = TimeSpan.FromSeconds(2);

    private readonly Func<string, IShardGrain> _grainOf;
    private readonly string[] _shards;
    private readonly string _column;
    private readonly CancellationToken _cancellation;
    private long? _usableRows;

    public ClusterSignalSource(
        Func<string, IShardGrain> grainOf,
        string[] shards,
        string column,
        CancellationToken cancellation
    )
    {
        _grainOf = grainOf;
        _shards = shards;
        _column = column;
        _cancellation = cancellation;

        int[] lengths = AskAll((grain, _, stop) => grain.GetSignalLength(column, stop));
        SignalLength = lengths[0];
        int odd = Array.FindIndex(lengths, length => length != SignalLength);
        if (odd >= 0)
            throw new InvalidDataException(
                $"Shard '{shards[odd]}' has vectors of length {lengths[odd]}, but shard '{shards[0]}' has length {SignalLength}."
            );
    }

    public int SignalLength { get; }

    public SignalSurvey Survey(int sampleSize, int seed)
    {
        byte[][] answers = AskAll((grain, number, stop) => grain.Survey(_column, number, sampleSize, seed, stop));
        SignalSurvey survey = RoundMessages.UnpackSurvey(answers[0]);
        foreach (byte[] answer in answers.Skip(1))
            survey = survey.Merge(RoundMessages.UnpackSurvey(answer), sampleSize, SignalLength);
        _usableRows = survey.Counts.Usable;
        return survey;
    }

    public RoundStatistics Collect(RoundRequest request)
    {
        byte[] message = RoundMessages.Pack(request);
        var total = new RoundStatistics(request);
        foreach (byte[] answer in AskAll((grain, _, stop) => grain.Collect(_column, message, stop)))
            total.Add(RoundMessages.UnpackStatistics(answer, request));
        if (total.Totals.Rows != _usableRows)
            throw new InvalidDataException(
                $"The shards had {_usableRows} usable rows at first, and {total.Totals.Rows} now. They must not change during training, and must be the same on every silo."
            );
        return total;
    }

    /// <summary>A cancellation that nobody here asked for came from the silo's side.</summary>
    private static bool IsWorthRetrying(Exception failure, CancellationToken stop) =>
        failure is OrleansException or TimeoutException
        || (failure is OperationCanceledException && !stop.IsCancellationRequested);

    /// <summary>Orleans tells a client nothing of a silo that dies under a call, so the grain is asked whether it is still the one.</summary>
    private static async Task<TAnswer> AskWithHeartbeat<TAnswer>(
        IShardGrain grain,
        Func<IShardGrain, CancellationToken, Task<TAnswer>> ask,
        CancellationToken stop
    )
    {
        Guid activation = await grain.GetActivation().WaitAsync(stop);
        using var abandon = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task<TAnswer> answer = ask(grain, abandon.Token);
        try
        {
            while (await Task.WhenAny(answer, Task.Delay(HeartbeatPause, abandon.Token)) != answer)
            {
                if (await grain.GetActivation().WaitAsync(stop) != activation)
                    throw new TimeoutException("The silo that held the shard is gone.");
            }

            return await answer;
        }
        finally
        {
            await abandon.CancelAsync();
        }
    }

    /// <summary>The first failure ends the other calls.</summary>
    private TAnswer[] AskAll<TAnswer>(Func<IShardGrain, int, CancellationToken, Task<TAnswer>> ask)
    {
        var answers = new TAnswer[_shards.Length];
        var everyShardAtOnce = new ParallelOptions
        {
            MaxDegreeOfParallelism = _shards.Length,
            CancellationToken = _cancellation,
        };
        Task asking = Parallel.ForAsync(0, _shards.Length, everyShardAtOnce, async (number, stop) =>
        {
            answers[number] = await Retry(_shards[number], (grain, abandon) => ask(grain, number, abandon), stop);
        });
        asking.GetAwaiter().GetResult();
        return answers;
    }

    private async Task<TAnswer> Retry<TAnswer>(
        string shard,
        Func<IShardGrain, CancellationToken, Task<TAnswer>> ask,
        CancellationToken stop
    )
    {
        long? firstFailure = null;
        while (true)
        {
            try
            {
                return await AskWithHeartbeat(_grainOf(shard), ask, stop);
            }
            catch (Exception failure) when (IsWorthRetrying(failure, stop))
            {
                firstFailure ??= TimeProvider.System.GetTimestamp();
                if (TimeProvider.System.GetElapsedTime(firstFailure.Value) > RetryWindow)
                    throw new IOException(
                        $"No silo answered for shard '{shard}' in {RetryWindow.TotalMinutes} minutes: {failure.Message}",
                        failure
                    );
            }

            await Task.Delay(RetryPause, stop);
        }
    }
}
