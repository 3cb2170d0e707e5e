namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// Collects an iteration's statistics with less work where rows are plentiful. Iterations that only move the atoms read a part of the
/// sample, and an atom whose saving on the first rows is already several times its cost is not estimated again on the rest.
/// </summary>
internal sealed class IterationShortcuts(LearningProblem problem, TrainingRows rows, int firstRowCount)
{
    /// <summary>The sample must be this many times the first rows, or a part of it, for either shortcut to pay.</summary>
    private const int LeastRowRatio = 3;

    // A part has this many rows at least, and this many for each atom.
    private const int FewestPartRows = 6144;
    private const int PartRowsPerAtom = 40;

    /// <summary>An atom is beyond doubt if it saves this many times its costs on the first rows, in this many trials.</summary>
    private const double SafeGainRatio = 4;
    private const int FewestSafeTrials = 8;

    public IterationStatistics Collect(LearningState state, IterationRequest request)
    {
        if (state.Rows == RowSubset.FirstRows || problem.Earlier is not null)
            return rows.Collect(state.Rows, request);
        if (request.EstimatesRemovalCosts && problem.SampleRows >= LeastRowRatio * firstRowCount)
            return EstimateUncertainAtoms(state, request);

        int partRows = Math.Max(FewestPartRows, PartRowsPerAtom * request.Dictionary.AtomCount);
        bool readsPastSample = state.Rows == RowSubset.All && problem.ReadsPastSample;
        bool onlyMovesAtoms = !request.EstimatesRemovalCosts && state.Phase != SearchPhase.Final;
        if (onlyMovesAtoms && !readsPastSample && problem.SampleRows >= LeastRowRatio * partRows)
            return CollectPart(partRows, request);
        return rows.Collect(state.Rows, request);
    }

    private IterationStatistics CollectPart(int partRows, IterationRequest request)
    {
        IterationStatistics statistics = rows.CollectFirst(partRows, request);

        statistics.HoldRareAtoms(request.Dictionary);
        return statistics;
    }

    private IterationStatistics EstimateUncertainAtoms(LearningState state, IterationRequest request)
    {
        IterationStatistics trial = rows.CollectFirst(
            firstRowCount,
            request with
            {
                UpdateCoder = null,
                WorstSignalCount = 0,
            }
        );
        var lengths = new DescriptionLength(request.Dictionary.Values.ToArray(), trial, state.WorkingNoise);
        bool IsSafe(int atom)
        {
            bool paysWell = lengths.SavingOnNewRows(atom) > SafeGainRatio * lengths.StrictCost(atom);
            return paysWell && trial.RemovalTrials[atom] >= FewestSafeTrials;
        }

        bool[] safe = [.. Enumerable.Range(0, trial.AtomCount).Select(IsSafe)];

        // This pass keeps its Lasso codes: one update on OMP codes here would mix similar atoms for good.
        IterationStatistics statistics = rows.Collect(state.Rows, request with { SkippedAtoms = safe });
        foreach (int atom in Enumerable.Range(0, safe.Length).Where(atom => safe[atom]))
            statistics.CopyTrials(trial, atom);
        return statistics;
    }
}
