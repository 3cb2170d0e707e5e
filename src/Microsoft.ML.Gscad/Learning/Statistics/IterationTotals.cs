namespace Microsoft.ML.Gscad.Learning;

/// <summary>The scalar sums of a pass.</summary>
/// <param name="Rows">Usable rows.</param>
/// <param name="Entries">Their observed entries.</param>
/// <param name="NonZeros">Coefficients in their codes.</param>
/// <param name="SquaredNonZeros">Σ of each code's count squared.</param>
/// <param name="SquaredError">What the codes leave.</param>
/// <param name="CodedRows">Rows whose code is not empty.</param>
/// <param name="LogNorms">Σ ln |y| over those.</param>
/// <param name="CodeL1">Σ |a|₁ of the update codes.</param>
/// <param name="CodeChange">Σ |a − a′|², where a′ is the code on the previous atoms.</param>
internal readonly record struct IterationTotals(
    double Rows,
    double Entries,
    double NonZeros,
    double SquaredNonZeros,
    double SquaredError,
    double CodedRows,
    double LogNorms,
    double CodeL1,
    double CodeChange
)
{
    private const double OrdinaryDeviations = 3;

    /// <summary>A count of atoms that few codes pass: three standard deviations above the mean.</summary>
    public int LongestOrdinaryCode
    {
        get
        {
            double rowsTimesDeviation = Math.Sqrt(Math.Max(SquaredNonZeros * Rows - NonZeros * NonZeros, 0));
            double count = (NonZeros + OrdinaryDeviations * rowsTimesDeviation) / Rows;
            return (int)Math.Max(1, Math.Ceiling(count));
        }
    }

    [MethodImpl(Simd.Inline)]
    public static IterationTotals operator +(IterationTotals left, IterationTotals right) =>
        new(
            left.Rows + right.Rows,
            left.Entries + right.Entries,
            left.NonZeros + right.NonZeros,
            left.SquaredNonZeros + right.SquaredNonZeros,
            left.SquaredError + right.SquaredError,
            left.CodedRows + right.CodedRows,
            left.LogNorms + right.LogNorms,
            left.CodeL1 + right.CodeL1,
            left.CodeChange + right.CodeChange
        );
}
