namespace Microsoft.ML.Gscad.Coding;

/// <summary>Orthogonal matching pursuit, with backward steps when atoms have a sparsity penalty.</summary>
internal static unsafe class OmpSolver<T>
    where T : unmanaged, ISimd<T>
{
    /// <summary>An atom leaves only if it saves less than this fraction of its sparsity penalty, so that rounding cannot cycle it in and out.</summary>
    private const float RemovalPenaltyFraction = 0.999f;

    /// <summary>Continues from whatever the set holds. <paramref name="scratch"/> has room for its padded capacity.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Run(ActiveSet<T> set, in CodingGoal goal, float* scratch)
    {
        if (goal.NonNegative)
        {
            RunNonNegative(set, goal, scratch);
            return;
        }

        // Each exchange lowers error + penalty · count; the bound only guards against rounding.
        for (int exchanges = 0; ; exchanges++)
        {
            AddAtoms(set, goal, scratch);
            if (goal.SparsityPenalty == 0 || set.Count < 2 || exchanges == set.Capacity)
                return;
            bool removed = RemoveCheapAtom(set, goal.SparsityPenalty, scratch);
            if (!removed)
                return;
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void AddAtoms(ActiveSet<T> set, in CodingGoal goal, float* scratch)
    {
        bool isChosen = false;
        int atom = 0;
        float score = 0;
        while (set.Count < goal.MaximumAtoms && set.SquaredError > goal.MaximumSquaredError)
        {
            // A constant argument in each call keeps the test out of the inlined loop.
            if (goal.Kind != CoderKind.Omp)
                atom = BestAtom(set, orderRecursive: false, scratch, out score);
            else if (!isChosen)
                atom = BestAtom(set, orderRecursive: true, scratch, out score);
            float correlation = set.ResidualCorrelations[atom];
            float gain = correlation * correlation / set.OutsideEnergies[atom];
            if (!(score > 0 && gain > goal.SparsityPenalty && gain > goal.NegligibleGain))
                return;

            // With a sparsity penalty, a backward step may follow any atom, so none is known to be the last.
            bool isLast = goal.SparsityPenalty == 0 && MeetsGoalWithOneMore(set, goal, gain);
            isChosen = goal.Kind == CoderKind.Omp && !isLast;
            if (isChosen)
                (atom, score) = AppendAndChoose(set, atom, scratch);
            else
                set.Append(atom, isLast);
            if (isLast)
                return;
        }
    }

    /// <summary>
    /// One pass over the atoms instead of two: the choice's arithmetic hides behind the update's loads and stores. Each step waits for the last
    /// one's choice, so this pass cannot be tiled as Dᵀy is, and interleaving several signals gains under 10%.
    /// One signal in each lane is a third slower, since sixteen signals' bases leave the nearest cache.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static (int Atom, float Score) AppendAndChoose(ActiveSet<T> set, int atom, float* scratch)
    {
        set.Append(atom, isLast: false, out Chooser chooser);
        return (chooser.Best.Winner(scratch, out float score), score);
    }

    /// <summary>Only atoms that correlate positively enter, and one whose coefficient turns negative leaves for good.</summary>
    [MethodImpl(Simd.Hot)]
    private static void RunNonNegative(ActiveSet<T> set, in CodingGoal goal, float* scratch)
    {
        for (int exchanges = 0; ; exchanges++)
        {
            BarNegativeAtoms(set, scratch);
            while (set.Count < goal.MaximumAtoms && set.SquaredError > goal.MaximumSquaredError)
            {
                int atom = BestAtom(set, orderRecursive: true, scratch, out float gain, positiveOnly: true);
                if (!(gain > goal.SparsityPenalty && gain > goal.NegligibleGain))
                    break;
                set.Append(atom);
                BarNegativeAtoms(set, scratch);
            }

            if (set.Count < 2 || exchanges == set.Capacity || !RemoveCheapAtom(set, goal.SparsityPenalty, scratch))
                return;
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void BarNegativeAtoms(ActiveSet<T> set, float* coefficients)
    {
        while (set.Count > 0)
        {
            set.ToCoefficients(set.Projections, coefficients);
            int lowest = TensorPrimitives.IndexOfMin(new ReadOnlySpan<float>(coefficients, set.Count));
            if (!(coefficients[lowest] < 0))
                return;
            int atom = set.Atoms[lowest];
            set.Remove(lowest);
            set.OutsideEnergies[atom] = ActiveSet<T>.Barred;
        }
    }

    [MethodImpl(Simd.Inline)]
    private static bool MeetsGoalWithOneMore(ActiveSet<T> set, in CodingGoal goal, float gain) =>
        set.Count + 1 == goal.MaximumAtoms || set.SquaredError - gain <= goal.MaximumSquaredError;

    /// <summary>The atom that lowers the error most if order-recursive, else the most correlated one. The score is 0 if there is none.</summary>
    [MethodImpl(Simd.Inline)]
    private static int BestAtom(
        ActiveSet<T> set,
        bool orderRecursive,
        float* scratch,
        out float score,
        bool positiveOnly = false
    )
    {
        // Each offer waits for the last, so two searches take turns.
        ArgMax<T> even = default;
        ArgMax<T> odd = default;
        T offset = default;
        T twoWidths = T.Broadcast(2 * T.Width);
        float* correlations = set.ResidualCorrelations;
        float* outsideEnergies = set.OutsideEnergies;
        nint length = set.PaddedAtomCount;
        nint at = 0;
        for (; at + 2 * T.Width <= length; at += 2 * T.Width)
        {
            even.Offer(Scores(correlations + at, outsideEnergies + at, orderRecursive, positiveOnly), offset);
            odd.Offer(
                Scores(correlations + at + T.Width, outsideEnergies + at + T.Width, orderRecursive, positiveOnly),
                offset
            );
            offset += twoWidths;
        }

        if (at < length)
            even.Offer(Scores(correlations + at, outsideEnergies + at, orderRecursive, positiveOnly), offset);
        even.Merge(odd, shift: T.Width);
        return even.Winner(scratch, out score);
    }

    [MethodImpl(Simd.Inline)]
    private static T Scores(float* correlations, float* outsideEnergies, bool orderRecursive, bool positiveOnly)
    {
        T correlation = T.Load(correlations);
        if (positiveOnly)
            correlation = T.Max(correlation, default);
        return Scores(correlation, T.Load(outsideEnergies), orderRecursive);
    }

    [MethodImpl(Simd.Inline)]
    private static T Scores(T correlation, T outsideEnergy, bool orderRecursive)
    {
        T scores = correlation * correlation;
        if (orderRecursive)
            scores = T.DivideRoughly(scores, outsideEnergy);
        return T.IfGreater(outsideEnergy, T.Broadcast(ActiveSet<T>.SmallestPivot), scores, default);
    }

    /// <summary>The backward step: takes out the atom that saves the least error, if that is less than its sparsity penalty.</summary>
    [MethodImpl(Simd.Hot)]
    private static bool RemoveCheapAtom(ActiveSet<T> set, float sparsityPenalty, float* errors)
    {
        set.RemovalErrors(errors);
        int cheapest = 0;
        for (int i = 1; i < set.Count; i++)
        {
            if (errors[i] < errors[cheapest])
                cheapest = i;
        }

        if (!(errors[cheapest] < RemovalPenaltyFraction * sparsityPenalty))
            return false;
        set.Remove(cheapest);
        return true;
    }

    private struct Chooser : ISpanWatcher<T>
    {
        public ArgMax<T> Best;
        private T _offset;

        [MethodImpl(Simd.Inline)]
        public void See(T correlations, T outsideEnergies)
        {
            Best.Offer(Scores(correlations, outsideEnergies, orderRecursive: true), _offset);
            _offset += T.Broadcast(T.Width);
        }
    }
}
