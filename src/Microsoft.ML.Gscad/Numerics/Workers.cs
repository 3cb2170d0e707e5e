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

    /// <summary>For simple work on long arrays: a stretch stays in the cache for all its steps.</summary>
    public void ForEachStretch(int length, Action<Range> run)
    {
        const int Stretch = 4096;
        ForEach((length + Stretch - 1) / Stretch, job => run((job * Stretch)..Math.Min((job + 1) * Stretch, length)));
    }

    /// <summary>For many small jobs, which are shared out in runs of neighbours.</summary>
    public void ForEachInRuns(int count, Action<int> run)
    {
        const int RunsPerThread = 8;
        int runs = Math.Min(count, RunsPerThread * Count);
        ForEach(runs, job =>
        {
            int end = (int)((long)count * (job + 1) / runs);
            for (int i = (int)((long)count * job / runs); i < end; i++)
                run(i);
        });
    }

    public T[] Map<T>(int count, Func<int, T> compute)
    {
        var results = new T[count];
        ForEachInRuns(count, i => results[i] = compute(i));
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
            // Threads that spin between jobs would gain at most 8%, and take the cores from other work.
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
