namespace Microsoft.ML.Gscad.Cluster;

/// <summary>Gets one answer from one shard, asking again for as long as some silo may take the shard over.</summary>
/// <param name="grainOf">From a shard's name to its grain.</param>
/// <param name="retryWindow">How long no call at all may succeed.</param>
internal sealed class ShardCaller(Func<string, IShardGrain> grainOf, TimeSpan retryWindow)
{
    /// <summary>Long enough for Orleans, with its default probes, to declare a silo dead and move its grains.</summary>
    public static readonly TimeSpan UsualRetryWindow = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);

    /// <summary>Orleans ends a call sooner, but not while it still seeks a connection to send it on.</summary>
    private static readonly TimeSpan LongestCall = TimeSpan.FromSeconds(20);

    /// <summary>A job that is begun and lost this often is itself what brings the silos down.</summary>
    private const int MostLostJobs = 10;

    public async Task<byte[]> Ask(string shard, byte[] question, CancellationToken stop)
    {
        long? silentSince = null;
        int begun = 0;
        void OnBegun()
        {
            silentSince = null;
            begun++;
        }

        while (true)
        {
            try
            {
                return await RunJob(grainOf(shard), question, OnBegun, stop);
            }
            catch (Exception failure) when (IsWorthRetrying(failure, stop))
            {
                silentSince ??= TimeProvider.System.GetTimestamp();
                if (begun >= MostLostJobs)
                    throw new IOException(
                        $"{begun} silos in turn were lost while reading shard '{shard}': {failure.Message}",
                        failure
                    );
                if (TimeProvider.System.GetElapsedTime(silentSince.Value) > retryWindow)
                    throw new IOException(
                        $"No silo answered for shard '{shard}' in {retryWindow.TotalSeconds} seconds: {failure.Message}",
                        failure
                    );
            }

            await Task.Delay(RetryPause, stop);
        }
    }

    /// <summary>A cancellation that nobody here asked for came from the silo's side.</summary>
    private static bool IsWorthRetrying(Exception failure, CancellationToken stop) =>
        failure is OrleansException or TimeoutException
        || (failure is OperationCanceledException && !stop.IsCancellationRequested);

    private static async Task<byte[]> RunJob(IShardGrain grain, byte[] question, Action onBegun, CancellationToken stop)
    {
        var job = Guid.NewGuid();
        try
        {
            for (int offset = 0; offset < question.Length; offset += IShardGrain.PieceBytes)
                await grain.Send(job, Piece.Of(question, offset)).WaitAsync(LongestCall, stop);
            onBegun();

            byte[]? answer = null;
            int received = 0;
            while (received != answer?.Length)
            {
                if (await grain.Fetch(job, received).WaitAsync(LongestCall, stop) is not Piece piece)
                    continue;
                answer ??= new byte[piece.WholeLength];
                piece.Bytes.CopyTo(answer, received);
                received = piece.End;
            }

            return answer;
        }
        catch
        {
            grain.Abandon(job).Ignore();
            throw;
        }
    }
}
