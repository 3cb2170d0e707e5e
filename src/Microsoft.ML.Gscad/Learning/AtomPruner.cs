using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>Applies one round's removals to freshly updated atoms, within the user's bounds, and books them.</summary>
internal sealed class AtomPruner(
    LearningProblem problem,
    LearningState state,
    float[] atoms,
    RoundStatistics statistics
)
{
    /// <summary>Atoms leave together only if fewer than this share of either's users would fall back on the other.</summary>
    private const double SharedUsers = 0.1;

    private readonly int _length = problem.SignalLength,
        _count = statistics.AtomCount;
    private readonly List<int> _removed = [];
    private readonly bool[] _isRemoved = new bool[statistics.AtomCount];

    public int Remaining => _count - _removed.Count;

    public bool RemovedAny => _removed.Count > 0;

    private IEnumerable<int> Living => Enumerable.Range(0, _count).Where(atom => !_isRemoved[atom]);

    /// <summary>The paper's two rules: zero atoms go, and so does the less used of two correlated ones.</summary>
    public void RemoveZeroAndCorrelated()
    {
        int[] leastUsedFirst =
        [
            .. Living.OrderBy(atom => atom < problem.KeptAtoms ? double.MaxValue : statistics.Usage[atom]),
        ];
        foreach (int atom in leastUsedFirst.Where(atom => Vectors.Norm(Atom(atom)) == 0))
        {
            if (TryRemove(atom))
                state.Ledger = state.Ledger with { Zero = state.Ledger.Zero + 1 };
            else
                state.Dictionary.GetAtom(atom).CopyTo(Atom(atom));
        }

        Coding.CodingTables tables = new SparseDictionary(atoms, _length).Tables;
        float limit = (float)problem.Options.MaximumAtomCorrelation;
        foreach (int atom in leastUsedFirst.Where(atom => !_isRemoved[atom]))
        {
            Span<float> cosines = tables.Gram.Span.Slice(atom * tables.PaddedCount, _count);
            cosines[atom] = 0;
            _removed.ForEach(gone => tables.Gram.Span[atom * tables.PaddedCount + gone] = 0);
            if (Math.Abs(TensorPrimitives.MaxMagnitude(cosines)) > limit && TryRemove(atom))
                state.Ledger = state.Ledger with { Correlated = state.Ledger.Correlated + 1 };
        }
    }

    /// <summary>Removes atoms that cost more to describe than they save, the least useful first. Returns how many.</summary>
    public int RemoveUnprofitable(double noise, int atMost)
    {
        int before = _removed.Count;
        double[] profits = Profits(noise);
        foreach (int atom in Living.Where(atom => profits[atom] < 0).OrderBy(atom => profits[atom]).ToArray())
        {
            if (_removed.Count - before < atMost && !LeansOnRemoved(atom) && TryRemove(atom))
                state.Ledger = state.Ledger with { Unprofitable = state.Ledger.Unprofitable + 1 };
        }

        return _removed.Count - before;
    }

    /// <summary>Moves toward the size limit, at the least loss.</summary>
    public void RemoveOverLimit(double noise)
    {
        double[] profits = Profits(noise);
        foreach (
            int atom in Living
                .Where(atom => atom >= problem.KeptAtoms)
                .OrderBy(atom => profits[atom])
                .Take(Remaining - problem.SizeLimit)
                .ToArray()
        )
        {
            if (!LeansOnRemoved(atom) && TryRemove(atom))
                state.Ledger = state.Ledger with { OverLimit = state.Ledger.OverLimit + 1 };
        }
    }

    public SparseDictionary Survivors() => new SparseDictionary(atoms, _length).Select([.. Living]);

    private Span<float> Atom(int atom) => atoms.AsSpan(atom * _length, _length);

    /// <summary>In nats: what an atom saves its users, less the cost of its entries and of a longer index in every code.</summary>
    private double[] Profits(double noise)
    {
        // The first pruning overshoots on purpose, and probes bring back what is missed: see SearchSchedule.FirstRows.
        double strictness = problem.Options.Schedule.SeeksTrueAtoms && state.Scope == RowScope.FirstRows ? 2 : 1;
        double evenIndexCost = statistics.Totals.NonZeros * Math.Log(_count / Math.Max(_count - 1.0, 1));
        double[] surprises =
        [
            .. statistics.Usage.Select(users => Math.Log((statistics.Totals.NonZeros + _count) / _count / (users + 1))),
        ];
        return
        [
            .. Enumerable
                .Range(0, _count)
                .Select(atom =>
                {
                    double users = statistics.Usage[atom],
                        usersPerTrial = users / Math.Max(statistics.RemovalTrials[atom], 1),
                        indexCost = evenIndexCost;

                    // Many rare atoms, such as the sums of pairs of true ones, make each other look cheap when all indices cost the
                    // same. So an atom must also pay when each index costs its own entropy, and popular stand-ins are cheap.
                    if (problem.Options.Schedule.SeeksTrueAtoms)
                        indexCost = Math.Max(
                            indexCost,
                            users * (surprises[atom] + 1)
                                - usersPerTrial
                                    * TensorPrimitives.Dot<double>(
                                        statistics.StandIns.AsSpan(atom * _count, _count),
                                        surprises
                                    )
                        );
                    return usersPerTrial * statistics.RemovalCosts[atom] / (2 * noise * noise)
                        - strictness * (0.5 * (_length - Atom(atom).Count(0f)) * Math.Log(users + 1) + indexCost);
                }),
        ];
    }

    private bool LeansOnRemoved(int atom)
    {
        double Share(int from, int standIn) =>
            statistics.StandIns[from * _count + standIn] / Math.Max(statistics.RemovalTrials[from], 1);

        return _removed.Exists(gone => Share(atom, gone) > SharedUsers || Share(gone, atom) > SharedUsers);
    }

    private bool TryRemove(int atom)
    {
        if (atom < problem.KeptAtoms || Remaining <= problem.Options.MinimumAtomCount)
            return false;
        _isRemoved[atom] = true;
        _removed.Add(atom);
        return true;
    }
}
