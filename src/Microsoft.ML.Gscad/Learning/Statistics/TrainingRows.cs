namespace Microsoft.ML.Gscad.Learning;

/// <summary>One fit's data, by <see cref="RowSubset"/>.</summary>
internal sealed class TrainingRows
{
    /// <summary>A given start needs this many first rows an atom, or most of it would go unused.</summary>
    private const int FirstRowsPerAtom = 6;

    private readonly ISignalSource _first;
    private readonly ISignalSource _sample;
    private readonly ISignalSource _all;
    private readonly string _sourceName;

    public TrainingRows(
        ISignalSource source,
        string sourceName,
        ReadOnlyMemory<float> sample,
        LearningProblem problem,
        int leastFirstRows
    )
    {
        int length = problem.SignalLength;
        int wantedRows = Math.Max(leastFirstRows, FirstRowsPerAtom * (problem.Options.GivenAtomCount ?? 0));
        int firstRows = Math.Min(wantedRows, sample.Length / length);
        _first = new BlockSignalSource(length, [sample[..(firstRows * length)]], problem.Workers);
        _sample = new BlockSignalSource(length, [sample], problem.Workers);
        _all = problem.ReadsPastSample ? source : _sample;
        _sourceName = sourceName;
    }

    public RoundStatistics Collect(RowSubset rows, RoundRequest request)
    {
        ISignalSource source = rows switch
        {
            RowSubset.FirstRows => _first,
            RowSubset.Sample => _sample,
            _ => _all,
        };
        RoundStatistics statistics = source.Collect(request);
        if (statistics.Totals.Rows > 0)
            return statistics;
        throw new InvalidOperationException(
            $"{_sourceName} had rows at first, but none in a later pass. To use all rows, the data must be readable more than once."
        );
    }
}
