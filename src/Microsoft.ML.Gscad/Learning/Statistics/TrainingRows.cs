namespace Microsoft.ML.Gscad.Learning;

/// <summary>One fit's data, by <see cref="RowSubset"/>.</summary>
internal sealed class TrainingRows
{
    /// <summary>A given start needs this many first rows an atom, or most of it would go unused.</summary>
    private const int FirstRowsPerAtom = 6;

    private readonly ReadOnlyMemory<float> _sample;
    private readonly StatisticsCollector _collector;
    private readonly ISignalSource? _beyondSample;
    private readonly int _length;
    private readonly int _firstRows;
    private readonly string _sourceName;

    public TrainingRows(
        ISignalSource source,
        string sourceName,
        ReadOnlyMemory<float> sample,
        LearningProblem problem,
        int leastFirstRows
    )
    {
        _length = problem.SignalLength;
        _firstRows = Math.Max(leastFirstRows, FirstRowsPerAtom * (problem.Options.GivenAtomCount ?? 0));
        _sample = sample;
        _collector = new StatisticsCollector(_length, problem.Workers);
        _beyondSample = problem.ReadsPastSample ? source : null;
        _sourceName = sourceName;
    }

    /// <summary>From the start of the sample, which is in random order.</summary>
    public IterationStatistics CollectFirst(int rows, IterationRequest request) =>
        _collector.Collect(request, [_sample[..(Math.Min(rows, _sample.Length / _length) * _length)]]);

    public IterationStatistics Collect(RowSubset rows, IterationRequest request)
    {
        if (rows != RowSubset.All || _beyondSample is null)
            return CollectFirst(rows == RowSubset.FirstRows ? _firstRows : int.MaxValue, request);

        IterationStatistics statistics = _beyondSample.Collect(request);
        if (statistics.Totals.Rows > 0)
            return statistics;
        throw new InvalidOperationException(
            $"{_sourceName} had rows at first, but none in a later pass. To use all rows, the data must be readable more than once."
        );
    }
}
