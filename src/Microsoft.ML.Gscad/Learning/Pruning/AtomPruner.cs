using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>Applies one iteration's removals to freshly updated atoms, within the user's bounds, and counts them in the state.</summary>
internal sealed class AtomPruner(
    LearningProblem problem,
    LearningState state,
    float[] atoms,
    IterationStatistics statistics
)
{
    /// <summary>Atoms leave together only if fewer than this fraction of the rows that use either would fall back on the other.</summary>
    private const double SharedRows = 0.1;

    private readonly int _length = problem.SignalLength;
    private readonly int _count = statistics.AtomCount;
    private readonly List<int> _removed = [];
    private readonly bool[] _isRemoved = new bool[statistics.AtomCount];

    private SparseDictionary? _updated;

    public bool RemovedAny => _removed.Count > 0;

    /// <summary>First read after the zero atoms that must stay have their values back.</summary>
    private SparseDictionary Updated => _updated ??= new SparseDictionary(atoms, _length);

    private int Remaining => _count - _removed.Count;

    private IEnumerable<int> Living => Enumerable.Range(0, _count).Where(atom => !_isRemoved[atom]);

    /// <summary>The paper's two rules: zero atoms go, and so does the less used of two correlated ones.</summary>
    public void RemoveZeroAndCorrelated()
    {
        int[] leastUsedFirst =
        [
            .. Living.OrderBy(atom => problem.IsKept(atom) ? double.MaxValue : statistics.Usage[atom]),
        ];
        RemoveZero(leastUsedFirst);
        RemoveCorrelated(leastUsedFirst);
    }

    /// <summary>
    /// Removes atoms that cost more than they save and, once few are left to remove, those past the size limit.
    /// Returns whether the size has settled.
    /// </summary>
    public bool RemoveByGain(double[] gains, PruningPace pace)
    {
        int removed = RemoveNegativeGain(gains, atMost: Math.Max(1, (int)(_count * pace.LargestCut)));
        if (removed > _count * pace.MarginalFraction)
            return false;
        if (Remaining <= problem.SizeLimit)
            return true;
        RemoveOverLimit(gains);
        return false;
    }

    /// <summary>If none went, the next iteration finds its Gram matrix ready.</summary>
    public SparseDictionary Survivors() => RemovedAny ? Updated.Select([.. Living]) : Updated;

    private Span<float> Atom(int atom) => atoms.AsSpan(atom * _length, _length);

    private void RemoveZero(int[] candidates)
    {
        foreach (int atom in candidates)
        {
            if (Vectors.Norm(Atom(atom)) != 0)
                continue;
            if (TryRemove(atom))
                state.SizeChanges = state.SizeChanges with { Zero = state.SizeChanges.Zero + 1 };
            else
                state.Dictionary.GetAtom(atom).CopyTo(Atom(atom)); // It must stay, so it keeps its last value.
        }
    }

    private void RemoveCorrelated(int[] candidates)
    {
        CodingTables tables = Updated.Tables;
        Span<float> gram = tables.PrepareGram(problem.Workers).Span;
        float[] cosines = new float[_count];
        float limit = (float)problem.Options.MaximumAtomCorrelation;
        foreach (int atom in candidates)
        {
            if (_isRemoved[atom])
                continue;
            gram.Slice(atom * tables.PaddedCount, _count).CopyTo(cosines);
            cosines[atom] = 0;
            foreach (int gone in _removed)
                cosines[gone] = 0;

            float closest = Vectors.Peak(cosines);
            if (closest > limit && TryRemove(atom))
                state.SizeChanges = state.SizeChanges with { Correlated = state.SizeChanges.Correlated + 1 };
        }
    }

    /// <summary>The least useful first. Returns how many went.</summary>
    private int RemoveNegativeGain(double[] gains, int atMost)
    {
        int[] worstFirst = [.. Living.Where(atom => gains[atom] < 0).OrderBy(atom => gains[atom])];
        int removed = 0;
        foreach (int atom in worstFirst)
        {
            if (removed < atMost && !LeansOnRemoved(atom) && TryRemove(atom))
                removed++;
        }

        state.SizeChanges = state.SizeChanges with { NegativeGain = state.SizeChanges.NegativeGain + removed };
        return removed;
    }

    /// <summary>Moves toward the size limit, at the least loss.</summary>
    private void RemoveOverLimit(double[] gains)
    {
        int[] worstFirst = [.. Living.Where(atom => !problem.IsKept(atom)).OrderBy(atom => gains[atom])];
        int excess = Remaining - problem.SizeLimit;
        foreach (int atom in worstFirst.Take(excess))
        {
            if (!LeansOnRemoved(atom) && TryRemove(atom))
                state.SizeChanges = state.SizeChanges with { OverLimit = state.SizeChanges.OverLimit + 1 };
        }
    }

    /// <summary>An atom's gain was measured with all the others present, so it does not hold once one of its replacements is gone.</summary>
    private bool LeansOnRemoved(int atom) =>
        _removed.Exists(gone =>
            ReplacementFraction(atom, gone) > SharedRows || ReplacementFraction(gone, atom) > SharedRows
        );

    private double ReplacementFraction(int atom, int replacement) =>
        statistics.Replacements[atom * _count + replacement] / Math.Max(statistics.RemovalTrials[atom], 1);

    private bool TryRemove(int atom)
    {
        if (problem.IsKept(atom) || Remaining <= problem.Options.MinimumAtomCount)
            return false;
        _isRemoved[atom] = true;
        _removed.Add(atom);
        return true;
    }
}
