namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// The GSCAD update for unit atoms, weighted so that its effect depends on neither the data's scale nor its row count.
/// The weight is stated for a typical atom, as its entry on the weighted AAᵀ's diagonal: less gives sparser atoms.
/// </summary>
internal static class ScaleFreeUpdate
{
    /// <summary>At this weight and λ = 0.05, entries under about 1.5% of an atom's largest become zero.</summary>
    private const double LeastTypicalWeight = 3;

    /// <summary>On clean data the cut is lowered to this many standard errors of an entry, so that it does not limit the fit.</summary>
    private const double StandardErrors = 5;

    /// <summary>Keeps the weight finite for rows that leave no residual.</summary>
    private const double LargestTypicalWeight = 1e4;

    /// <summary>So light a penalty hardly moves the least-squares atoms, and ADMM needs few steps.</summary>
    private const int StepsOfALightPenalty = 4;

    /// <summary>Spares a zero atom a division by zero.</summary>
    private const double SmallestPeak = 1e-6;

    /// <summary>Returns unit atoms; an atom that nothing used comes back zero.</summary>
    public static float[] FollowingNoise(
        LearningProblem problem,
        SparseDictionary dictionary,
        IterationStatistics statistics,
        double noise
    )
    {
        double TypicalWeight(double typicalEnergy)
        {
            double weightAtNoise = problem.Options.ScadLambda * Math.Sqrt(typicalEnergy) / (StandardErrors * noise);
            return Math.Max(LeastTypicalWeight, weightAtNoise);
        }

        return Run(problem, dictionary, statistics, TypicalWeight);
    }

    /// <inheritdoc cref="FollowingNoise"/>
    public static float[] WithWeight(
        LearningProblem problem,
        SparseDictionary dictionary,
        IterationStatistics statistics,
        double typicalWeight
    ) => Run(problem, dictionary, statistics, _ => typicalWeight);

    /// <summary>For atoms with no true zeros: an entry becomes zero only if it lies within one standard error of it.</summary>
    public static float[] WithinStandardError(
        LearningProblem problem,
        SparseDictionary dictionary,
        IterationStatistics statistics,
        double residual
    ) =>
        Run(
            problem,
            dictionary,
            statistics,
            typicalEnergy =>
                Math.Min(LargestTypicalWeight, problem.Options.ScadLambda * Math.Sqrt(typicalEnergy) / residual),
            StepsOfALightPenalty
        );

    /// <summary>Moves each updated atom on by a fraction of its step. Its zeros stay, and so does its norm of one.</summary>
    public static void Overshoot(float[] atoms, SparseDictionary before, float fraction)
    {
        if (fraction == 0)
            return;
        ReadOnlySpan<float> old = before.Values;
        for (int i = 0; i < atoms.Length; i++)
            atoms[i] += atoms[i] == 0 ? 0 : fraction * (atoms[i] - old[i]);
        for (int start = 0; start < atoms.Length; start += before.SignalLength)
            Vectors.Normalize(atoms.AsSpan(start, before.SignalLength));
    }

    private static float[] Run(
        LearningProblem problem,
        SparseDictionary dictionary,
        IterationStatistics statistics,
        Func<double, double> typicalWeight,
        int mostSteps = int.MaxValue
    )
    {
        int count = dictionary.AtomCount;
        int length = dictionary.SignalLength;
        (float[] atoms, double[] codeGram, double[] codeSignal) = RestateForPeakOfOne(
            dictionary,
            statistics,
            problem.Workers
        );
        if (MedianOfUsedAtoms(codeGram, count) is not double typicalEnergy)
            return dictionary.Values.ToArray();

        double dataWeight = problem.Options.DataWeight ?? typicalWeight(typicalEnergy) / typicalEnergy;

        // An earlier model's atoms have paid the penalty for its rows, and must not shrink anew with every batch.
        double penaltyFraction = problem.NewFraction(statistics);
        AdmmUpdate update = problem.Update with
        {
            MaximumIterations = Math.Min(problem.Update.MaximumIterations, mostSteps),
            Rho = problem.Update.Rho / penaltyFraction,
            Tolerance = problem.Update.Tolerance * penaltyFraction,
        };
        update.Run(codeGram, codeSignal, dataWeight / penaltyFraction, atoms, length, problem.Workers);

        for (int atom = 0; atom < count; atom++)
        {
            Span<float> values = atoms.AsSpan(atom * length, length);
            bool unused = statistics.Usage[atom] == 0 && codeGram[atom * count + atom] == 0;
            if (unused)
                values.Clear();
            Vectors.Normalize(values);
        }

        return atoms;
    }

    /// <summary>λ is meant for atoms whose largest entry is 1, so the atoms and the sums are restated for those.</summary>
    private static (float[] Atoms, double[] CodeGram, double[] CodeSignal) RestateForPeakOfOne(
        SparseDictionary dictionary,
        IterationStatistics statistics,
        Workers workers
    )
    {
        int count = dictionary.AtomCount;
        int length = dictionary.SignalLength;
        double[] peaks = new double[count];
        for (int atom = 0; atom < count; atom++)
            peaks[atom] = Math.Max(Vectors.Peak(dictionary.GetAtom(atom)), SmallestPeak);

        float[] atoms = new float[count * length];
        double[] codeGram = new double[count * count];
        double[] codeSignal = new double[count * length];
        for (int atom = 0; atom < count; atom++)
        {
            workers.ThrowIfCancelled();
            Span<double> gramRow = codeGram.AsSpan(atom * count, count);
            TensorPrimitives.Multiply<double>(statistics.CodeGram.AsSpan(atom * count, count), peaks, gramRow);
            TensorPrimitives.Multiply(gramRow, peaks[atom], gramRow);

            Range entries = (atom * length)..((atom + 1) * length);
            TensorPrimitives.Multiply(statistics.CodeSignal.AsSpan(entries), peaks[atom], codeSignal.AsSpan(entries));
            TensorPrimitives.Divide(dictionary.GetAtom(atom), (float)peaks[atom], atoms.AsSpan(entries));
        }

        return (atoms, codeGram, codeSignal);
    }

    /// <summary>The median of the diagonal's positive entries; null if no atom was used.</summary>
    private static double? MedianOfUsedAtoms(double[] codeGram, int count)
    {
        IEnumerable<double> diagonal = Enumerable.Range(0, count).Select(atom => codeGram[atom * count + atom]);
        double[] energies = [.. diagonal.Where(energy => energy > 0).Order()];
        return energies.Length > 0 ? energies[energies.Length / 2] : null;
    }
}
