namespace Microsoft.ML.Gscad;

/// <summary>One iteration of learning.</summary>
public sealed class GscadIteration
{
    internal GscadIteration(int number, int atomCount, double objective)
    {
        Number = number;
        AtomCount = atomCount;
        Objective = objective;
    }

    /// <summary>Counts from 1.</summary>
    public int Number { get; }

    /// <summary>The size after the iteration, including atoms on trial.</summary>
    public int AtomCount { get; }

    /// <summary>At the iteration's start: the description length of a row in nats, or for <see cref="GscadMethod.Paper"/> the paper's objective.</summary>
    public double Objective { get; }
}
