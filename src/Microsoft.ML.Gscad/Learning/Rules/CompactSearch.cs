namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// A second search, for rows that lie in a subspace with no more dimensions than the first search left atoms. Where weights
/// are alike, the sums of pairs of true atoms each shorten the description, and no single removal leads to the true ones. So it
/// searches again with one atom a dimension, and wins if its description is shorter, or if its atoms add up to the others.
/// </summary>
internal static class CompactSearch
{
    /// <summary>Enough to find so few atoms. The winner's final iterations read all rows.</summary>
    private const int MostRows = 1_536;

    /// <summary>A search can end on the right size with mixed atoms, so one that wins is run again from other starts.</summary>
    private const int MostStarts = 4;

    /// <summary>A few atoms beyond the rank are true ones, such as the rows and the columns of a grid.</summary>
    private const double LeastSurplus = 1.5;

    private const double LeastCosineOfASum = 0.99;

    // Fractions of the strongest dimension's energy, and of the weakest one's.
    private const double LeastEnergyOfADimension = 0.02;
    private const double ClearDrop = 0.05;

    /// <summary>If the compact dictionary wins, puts it in the state, for the final iterations, and returns true.</summary>
    public static bool TryReplace(
        LearningProblem problem,
        Search first,
        TrainingSample sample,
        LearningState state,
        int rank
    )
    {
        bool applies = first.Rule.SeeksTrueAtoms && !problem.StartsFromLearnedAtoms && state.StopReason is not null;
        if (!applies || rank > state.Dictionary.AtomCount || rank < problem.Options.MinimumAtomCount)
            return false;

        IterationStatistics statistics = Measure(first, state);
        bool codesAreDense = statistics.Totals.NonZeros > statistics.Totals.Rows * rank / 2;
        if (rank == state.Dictionary.AtomCount && !codesAreDense)
            return false;

        double length = TotalLength(first, state, statistics);
        if (BestUnder(length, state, problem, first, sample.FirstRows(MostRows), rank) is not LearningState compact)
            return false;

        state.SizeChanges = state.SizeChanges with
        {
            Added = state.SizeChanges.Added + compact.Dictionary.AtomCount,
            NegativeGain = state.SizeChanges.NegativeGain + state.Dictionary.AtomCount,
        };
        state.Dictionary = compact.Dictionary;
        state.WorkingNoise = compact.WorkingNoise;
        AdaptiveRule.RepeatFinalIterations(state);
        return true;
    }

    /// <summary>The shortest compact result, if the first wins against the atoms that were found; else null.</summary>
    private static LearningState? BestUnder(
        double length,
        LearningState found,
        LearningProblem problem,
        Search first,
        TrainingSample sample,
        int rank
    )
    {
        LearningState? best = null;
        void Try(int start, SparseDictionary? basis = null)
        {
            Search search = Compact(problem, sample, rank, start);
            LearningState compact = search.Begin();
            if (basis is not null)
            {
                // The early iterations' Lasso codes would mix these atoms again.
                compact.Dictionary = basis;
                compact.WorkingNoise = found.WorkingNoise;
                AdaptiveRule.RepeatFinalIterations(compact);
            }

            search.Run(compact, afterIteration: () => { });
            double compactLength = TotalLength(first, compact, Measure(first, compact));
            if (compactLength < length || (best is null && Composes(compact.Dictionary, found.Dictionary)))
                (best, length) = (compact, compactLength);
        }

        if (
            rank is > 1 and <= SparsestBasis.LargestRank
            && SparsestBasis.Find(problem, sample, rank) is SparseDictionary basis
        )
            Try(start: 0, basis);
        for (int start = 0; start < MostStarts && (start == 0 || best is not null); start++)
            Try(start);
        return best;
    }

    /// <summary>The dimensions that a few atoms clearly span, if they are fewer than the atoms. Atoms hold less noise than the rows do.</summary>
    public static int? RankOf(SparseDictionary dictionary, Workers workers)
    {
        if (dictionary.AtomCount > SparsestBasis.LargestRank * SparsestBasis.LargestRank / 2)
            return null;

        double[] energies = PrincipalComponents
            .Exact(RowMatrix.Of(dictionary.Values, dictionary.SignalLength), mostDirections: 1, workers)
            .Energies;
        int rank = energies.Count(energy => energy > LeastEnergyOfADimension * energies[0]);
        return rank < energies.Length && energies[rank] < ClearDrop * energies[rank - 1] ? rank : null;
    }

    /// <summary>Whether each atom of a larger dictionary is a sum of a few of these, and so only names a common code.</summary>
    private static bool Composes(SparseDictionary compact, SparseDictionary larger)
    {
        if (larger.AtomCount < LeastSurplus * compact.AtomCount)
            return false;

        float[] sums = new float[larger.Values.Length];
        compact.Reconstruct(
            compact.Encode(larger.Values, SparseCoder.Omp(Math.Max(compact.AtomCount / 2, 1)), numberOfThreads: 1),
            sums
        );
        return sums.Chunk(larger.SignalLength)
            .Index()
            .All(sum => TensorPrimitives.CosineSimilarity(sum.Item, larger.GetAtom(sum.Index)) > LeastCosineOfASum);
    }

    private static Search Compact(LearningProblem problem, TrainingSample sample, int rank, int start)
    {
        GscadLearningOptions options = problem.Options.Copy();
        options.InitialAtomCount = null;

        options.MaximumAtomCount = rank;
        options.Seed = (options.Seed ?? 0) + start;
        options.MaximumNumberOfIterations = null;
        LearningProblem compact = problem with { Options = options, ReadsPastSample = false };
        var source = new BlockSignalSource(problem.SignalLength, [sample.Signals], problem.Workers);
        return new Search(compact, new AdaptiveRule(compact), source, "The sample", sample);
    }

    /// <summary>Outliers are scaled down, or one would decide the contest.</summary>
    private static IterationStatistics Measure(Search search, LearningState state) =>
        search.Measure(state, RowSubset.Sample, AdaptiveRule.LargestNorm(state));

    /// <summary>Of the sample and the atoms, in nats.</summary>
    private static double TotalLength(Search search, LearningState state, IterationStatistics statistics)
    {
        double noise = search.Rule.Noise(state, statistics.Totals);
        double rowLength = DescriptionLength.OfRow(
            statistics.Totals,
            noise,
            search.Rule.FinalCoder(state).SparsityPenalty
        );
        var lengths = new DescriptionLength(state.Dictionary.Values.ToArray(), statistics, noise);
        return statistics.Totals.Rows * rowLength
            + Enumerable.Range(0, statistics.AtomCount).Sum(lengths.StrictEntryCost);
    }
}
