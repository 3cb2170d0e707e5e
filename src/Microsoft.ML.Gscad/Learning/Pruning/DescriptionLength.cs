using MathNet.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>What each atom saves and what it costs, in nats. An atom's description-length gain is its saving less its costs.</summary>
/// <param name="atoms">The updated atoms, one after another.</param>
/// <param name="statistics">Of an iteration that estimated the removal costs.</param>
/// <param name="noise">σ.</param>
internal sealed class DescriptionLength(float[] atoms, IterationStatistics statistics, double noise)
{
    /// <summary>An atom can be shaped to about this many rows, whatever they hold.</summary>
    private const double MemorisedRows = 2;

    private readonly int _count = statistics.AtomCount;
    private readonly int _length = atoms.Length / statistics.AtomCount;
    private readonly double[] _surprises = Surprises(statistics);

    /// <summary>What one more atom adds to all the indices, if each costs ln p.</summary>
    public double EvenIndexCost => statistics.Totals.NonZeros * Math.Log(_count / Math.Max(_count - 1.0, 1));

    /// <summary>The mean description length of a row: its Gaussian residual, and the sparsity penalty of its coefficients.</summary>
    public static double OfRow(IterationTotals totals, double noise, double coefficientPenalty)
    {
        double normalisation = totals.Entries * Math.Log(noise * Math.Sqrt(2 * Math.PI));
        double penalisedError = totals.SquaredError + coefficientPenalty * totals.NonZeros;
        return (normalisation + penalisedError / (2 * noise * noise)) / totals.Rows;
    }

    /// <summary>How much longer the description of the rows that use the atom would be, if they were recoded without it.</summary>
    public double Saving(int atom) => RowsPerTrial(atom) * statistics.RemovalCosts[atom] / (2 * noise * noise);

    /// <summary><see cref="Saving"/>, less that of the rows that the atom may merely have memorised.</summary>
    public double SavingOnNewRows(int atom)
    {
        double usageCount = statistics.Usage[atom];
        return usageCount > MemorisedRows ? Saving(atom) * (1 - MemorisedRows / usageCount) : 0;
    }

    /// <summary>The same where a few rows may make up most of the saving. It then counts as that of only so many rows.</summary>
    public double SharedSaving(int atom)
    {
        double total = Math.Max(statistics.RemovalCosts[atom], 0);
        double effectiveRows = RowsPerTrial(atom) * total * total / statistics.SquaredRemovalCosts[atom];
        return effectiveRows > MemorisedRows ? Saving(atom) * (1 - MemorisedRows / effectiveRows) : 0;
    }

    /// <summary>½·ln(usage count) for each entry that is not zero: the precision that so many rows can determine.</summary>
    public double EntryCost(int atom) => 0.5 * NonZeroEntries(atom) * Math.Log(statistics.Usage[atom] + 1);

    /// <summary>
    /// <see cref="EntryCost"/> for atoms that could memorise a row or two. An entry costs at least a nat, which is
    /// twice what it saves on noise, and an atom with zeros must also say where they are.
    /// </summary>
    public double StrictEntryCost(int atom)
    {
        double natsPerEntry = Math.Max(0.5 * Math.Log(statistics.Usage[atom] + 1), 1);
        int nonZeroEntries = NonZeroEntries(atom);
        double patternCost = SpecialFunctions.BinomialLn(_length, nonZeroEntries);
        return Math.Min(nonZeroEntries * natsPerEntry + patternCost, _length * natsPerEntry);
    }

    /// <summary>All that the default method charges an atom: its entries, and the larger of the two index costs.</summary>
    public double StrictCost(int atom) => StrictEntryCost(atom) + Math.Max(EvenIndexCost, EntropyIndexCost(atom));

    /// <summary>
    /// What the atom adds to the indices if each costs its own entropy, so that much used replacement atoms are cheap. Many rare
    /// atoms, such as the sums of pairs of true ones, make each other look cheap under <see cref="EvenIndexCost"/>.
    /// </summary>
    private double EntropyIndexCost(int atom)
    {
        ReadOnlySpan<double> replacements = statistics.Replacements.AsSpan(atom * _count, _count);
        double ownIndices = statistics.Usage[atom] * (_surprises[atom] + 1);
        double replacementIndices = RowsPerTrial(atom) * TensorPrimitives.Dot<double>(replacements, _surprises);
        return ownIndices - replacementIndices;
    }

    /// <summary>How much more each atom's index costs than that of an atom of average usage.</summary>
    private static double[] Surprises(IterationStatistics statistics)
    {
        double averageUsage = (statistics.Totals.NonZeros + statistics.AtomCount) / statistics.AtomCount;
        return Array.ConvertAll(statistics.Usage, usageCount => Math.Log(averageUsage / (usageCount + 1)));
    }

    private int NonZeroEntries(int atom) => _length - atoms.AsSpan(atom * _length, _length).Count(0f);

    /// <summary>With long codes, only some of an atom's rows are recoded, and each counts for this many.</summary>
    private double RowsPerTrial(int atom) => statistics.Usage[atom] / Math.Max(statistics.RemovalTrials[atom], 1);
}
