namespace Microsoft.ML.Gscad.Learning;

/// <summary>One fit's data, by <see cref="RowSubset"/>.</summary>
internal sealed class TrainingRows
{
    /// <summary>A given start needs this many first rows an atom, or most of it would go unused.</summary>
    private const int FirstRowsPerAtom = 6;

    // A part has this many rows at least, and this many for each atom.
    private const int FewestPartRows = 3072;
    private const int PartRowsPerAtom = 24;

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

    /// <summary>The sample is cut into equal parts, which the iterations read in turn.</summary>
    public IterationStatistics CollectPart(int iteration, IterationRequest request)
    {
        int rows = _sample.Length / _length;
        int parts = Math.Max(1, rows / Math.Max(FewestPartRows, PartRowsPerAtom * request.Dictionary.AtomCount));
        int partLength = rows / parts * _length;
        return _collector.Collect(request, [_sample.Slice(iteration % parts * partLength, partLength)]);
    }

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
