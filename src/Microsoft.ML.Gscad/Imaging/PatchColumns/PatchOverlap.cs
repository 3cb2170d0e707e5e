using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Finds how far sampled patches overlap, from those whose lower rows are the upper rows of another.</summary>
/// <param name="patches">Sampled evenly from a column.</param>
/// <param name="side">The side of a patch.</param>
/// <param name="contrast">The typical size of a value about its patch's mean.</param>
internal sealed class PatchOverlap(RowMatrix patches, int side, double contrast)
{
    /// <summary>Differences of neighbours are compared at this resolution, so that patches still match after each has been centred.</summary>
    private const double StepsPerContrast = 64;

    /// <summary>How many patches cover a pixel along one direction: 1 for blocks that only touch, and the side for a stride of 1.</summary>
    /// <param name="sampledFraction">The fraction of the column's rows that are among the patches.</param>
    public int Coverage(double sampledFraction)
    {
        int[] differences = RoundedDifferences();
        int[] matches = [.. Enumerable.Range(1, side - 1).Select(shift => CountMatches(differences, shift))];

        // On a grid, nearly every patch has a neighbour at each multiple of the stride. The few that were moved in at the edge do not count.
        double expectedOnGrid = patches.Rows * sampledFraction;
        int gridShifts = matches.Count(count => count > expectedOnGrid / 2);

        // Patches at random positions have fewer neighbours, but at every shift.
        return gridShifts == 0 && !matches.Contains(0) ? side : 1 + gridShifts;
    }

    /// <summary>For each patch, row after row, the differences between neighbours in its first channel.</summary>
    private int[] RoundedDifferences()
    {
        int[] differences = new int[patches.Rows * side * side];
        for (int patch = 0; patch < patches.Rows; patch++)
        {
            Span<float> values = patches.Row(patch);
            for (int pixel = 1; pixel < side * side; pixel++)
            {
                double difference = pixel % side > 0 ? (double)values[pixel] - values[pixel - 1] : 0;
                differences[patch * side * side + pixel] = (int)Math.Round(difference * StepsPerContrast / contrast);
            }
        }

        return differences;
    }

    private int CountMatches(int[] differences, int shift)
    {
        ulong Hash(int patch, int firstRow) =>
            XxHash3.HashToUInt64(
                MemoryMarshal.AsBytes(differences.AsSpan((patch * side + firstRow) * side, (side - shift) * side))
            );

        ulong[] uppers = [.. Enumerable.Range(0, patches.Rows).Select(patch => Hash(patch, firstRow: 0))];
        HashSet<ulong> seen = [.. uppers];
        return Enumerable
            .Range(0, patches.Rows)
            .Count(patch => Hash(patch, shift) is ulong lower && lower != uppers[patch] && seen.Contains(lower));
    }
}
