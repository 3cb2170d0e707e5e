using System.Runtime.ExceptionServices;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>Runs numbered jobs on a bounded number of threads. Callers combine results in job order, to stay deterministic.</summary>
internal sealed class Workers(int? threads, CancellationToken cancellation = default)
{
    /// <summary>Bounds the slots of scratch space, whatever number of threads is asked for.</summary>
    private const int MaximumThreads = 4096;

    public static Workers Single { get; } = new(1);

    public int Count { get; } = Math.Min(threads ?? Environment.ProcessorCount, MaximumThreads);

    public void ThrowIfCancelled() => cancellation.ThrowIfCancellationRequested();

    public void ForEach(int jobs, Action<int> run) => Run(jobs, (job, _) => run(job));

    /// <summary>For many small computations, which are shared out several at a time.</summary>
    public T[] Map<T>(int count, Func<int, T> compute)
    {
        const int JobsPerThread = 8;
        var results = new T[count];
        int jobs = Math.Min(count, JobsPerThread * Count);
        ForEach(jobs, job =>
        {
            int end = (int)((long)count * (job + 1) / jobs);
            for (int i = (int)((long)count * job / jobs); i < end; i++)
                results[i] = compute(i);
        });
        return results;
    }

    public void ForEach<TScratch>(int jobs, Func<TScratch> createScratch, Action<int, TScratch> run)
        where TScratch : class => ForEach(jobs, new TScratch?[Count], createScratch, run);

    /// <summary>Keeps each thread's scratch space in <paramref name="scratch"/>, for the next call.</summary>
    public void ForEach<TScratch>(
        int jobs,
        TScratch?[] scratch,
        Func<TScratch> createScratch,
        Action<int, TScratch> run
    )
        where TScratch : class
    {
        Run(jobs, (job, worker) =>
        {
            scratch[worker] ??= createScratch();
            run(job, scratch[worker]!);
        });
    }

    private void Run(int jobs, Action<int, int> run)
    {
        int lastTaken = -1;
        if (Count == 1 || jobs <= 1)
        {
            Drain(0);
            return;
        }

        try
        {
            Parallel.For(0, Math.Min(Count, jobs), Drain);
        }
        catch (AggregateException failure)
        {
            ExceptionDispatchInfo.Throw(failure.InnerExceptions[0]);
        }

        void Drain(int worker)
        {
            while (true)
            {
                int job = Interlocked.Increment(ref lastTaken);
                if (job >= jobs)
                    return;
                cancellation.ThrowIfCancellationRequested();
                run(job, worker);
            }
        }
    }
}
