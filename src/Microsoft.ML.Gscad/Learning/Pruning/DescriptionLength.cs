using System.Numerics.Tensors;
using MathNet.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>What each atom saves and what it costs, in nats. An atom's profit is its saving less its costs.</summary>
/// <param name="atoms">The updated atoms, one after another.</param>
/// <param name="statistics">Of a round that judged the atoms.</param>
/// <param name="noise">σ.</param>
internal sealed class DescriptionLength(float[] atoms, RoundStatistics statistics, double noise)
{
    /// <summary>An atom can be shaped to about this many rows, whatever they hold.</summary>
    private const double MemorisedUsers = 2;

    private readonly int _count = statistics.AtomCount;
    private readonly int _length = atoms.Length / statistics.AtomCount;
    private readonly double[] _surprises = Surprises(statistics);

    /// <summary>What one more atom adds to all the indices, if each costs ln p.</summary>
    public double EvenIndexCost => statistics.Totals.NonZeros * Math.Log(_count / Math.Max(_count - 1.0, 1));

    /// <summary>The mean length of a row: its Gaussian residual, and the price of its coefficients.</summary>
    public static double OfRow(RoundTotals totals, double noise, double coefficientPrice)
    {
        double normalisation = totals.Entries * Math.Log(noise * Math.Sqrt(2 * Math.PI));
        double pricedError = totals.SquaredError + coefficientPrice * totals.NonZeros;
        return (normalisation + pricedError / (2 * noise * noise)) / totals.Rows;
    }

    /// <summary>How much longer the atom's users would be, mended without it.</summary>
    public double Saving(int atom) => UsersPerTrial(atom) * statistics.RemovalCosts[atom] / (2 * noise * noise);

    /// <summary><see cref="Saving"/>, less that of the users whom the atom may merely have memorised.</summary>
    public double SavingOnNewRows(int atom)
    {
        double users = statistics.Usage[atom];
        return users > MemorisedUsers ? Saving(atom) * (1 - MemorisedUsers / users) : 0;
    }

    /// <summary>½·ln(users) for each entry that is not zero: the precision that its users can determine.</summary>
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

    /// <summary>
    /// What the atom adds to the indices if each costs its own entropy, so that popular stand-ins are cheap. Many rare
    /// atoms, such as the sums of pairs of true ones, make each other look cheap under <see cref="EvenIndexCost"/>.
    /// </summary>
    public double EntropyIndexCost(int atom)
    {
        ReadOnlySpan<double> standIns = statistics.StandIns.AsSpan(atom * _count, _count);
        double ownIndices = statistics.Usage[atom] * (_surprises[atom] + 1);
        double standInIndices = UsersPerTrial(atom) * TensorPrimitives.Dot<double>(standIns, _surprises);
        return ownIndices - standInIndices;
    }

    /// <summary>How much more each atom's index costs than that of an atom of average usage.</summary>
    private static double[] Surprises(RoundStatistics statistics)
    {
        double averageUsage = (statistics.Totals.NonZeros + statistics.AtomCount) / statistics.AtomCount;
        return Array.ConvertAll(statistics.Usage, users => Math.Log(averageUsage / (users + 1)));
    }

    private int NonZeroEntries(int atom) => _length - atoms.AsSpan(atom * _length, _length).Count(0f);

    /// <summary>Only some users of a long code are mended, and each stands for this many.</summary>
    private double UsersPerTrial(int atom) => statistics.Usage[atom] / Math.Max(statistics.RemovalTrials[atom], 1);
}
