using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Components;

/// <summary>
/// Replaces each row's baseline by a level that follows the row's size. Without a level, components would meet at obtuse angles,
/// and widening them would lower their volume too.
/// </summary>
internal sealed class BaselineRemoval
{
    /// <summary>The level's norm, over the row's part along the common direction.</summary>
    private const float LevelRatio = 2;

    private readonly float[] _common;

    public BaselineRemoval(PolynomialBaseline polynomial, SparseRow[] rows)
    {
        Polynomial = polynomial;
        _common = new float[polynomial.Basis.Columns];
        foreach (float[] detail in rows.Select(polynomial.Without))
        {
            Vectors.Normalize(detail);
            Vectors.AddScaled<float>(detail, 1, _common);
        }

        Vectors.Normalize(_common);
    }

    public PolynomialBaseline Polynomial { get; }

    /// <summary>It is linear in the row, so a mixture stays one.</summary>
    public SparseRow Without(SparseRow row)
    {
        float[] detail = Polynomial.Without(row);
        TensorPrimitives.Add(
            detail,
            LevelRatio * Vectors.Dot<float>(detail, _common) / MathF.Sqrt(detail.Length),
            detail
        );
        return SparseRow.Of([], detail);
    }
}
