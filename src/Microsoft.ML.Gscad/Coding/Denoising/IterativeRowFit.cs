using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// The ridge regression of <see cref="IncompleteRowFit"/> by conjugate gradients. The directions are orthonormal, so their products over the
/// observed entries are the identity less their products over the missing ones, and a step reads only the latter.
/// </summary>
/// <param name="entryLoadings">For each entry, its part in every direction.</param>
internal sealed class IterativeRowFit(RowMatrix entryLoadings)
{
    /// <summary>Scattered missing values need about ten steps. A large block of them can need more than a direct solution costs.</summary>
    private const int MostSteps = 50;

    private readonly List<int> _missing = [];
    private readonly float[] _residual = new float[entryLoadings.Columns];
    private readonly float[] _scaled = new float[entryLoadings.Columns];
    private readonly float[] _step = new float[entryLoadings.Columns];
    private readonly float[] _product = new float[entryLoadings.Columns];
    private readonly float[] _diagonal = new float[entryLoadings.Columns];

    /// <summary>Solves (UᵀU + diag(ridges)) c = side, over the row's observed entries. Returns whether the residual fell to the given fraction.</summary>
    [MethodImpl(Simd.Hot)]
    public bool TrySolve(
        ReadOnlySpan<float> row,
        ReadOnlySpan<float> ridges,
        ReadOnlySpan<float> side,
        float tolerance,
        Span<float> scores
    )
    {
        _missing.Clear();
        for (int entry = 0; entry < row.Length; entry++)
        {
            if (float.IsNaN(row[entry]))
                _missing.Add(entry);
        }

        TensorPrimitives.Add(ridges, 1 - (float)_missing.Count / row.Length, _diagonal);
        scores.Clear();
        side.CopyTo(_residual);
        TensorPrimitives.Divide(_residual, _diagonal, _step);
        float error = Vectors.Dot<float>(_residual, _step);
        float smallEnough = tolerance * tolerance * error;
        for (int step = 0; step < MostSteps && error > smallEnough; step++)
        {
            Multiply(ridges);
            float length = error / Vectors.Dot<float>(_step, _product);
            Vectors.AddScaled(_step, length, scores);
            Vectors.AddScaled<float>(_product, -length, _residual);

            TensorPrimitives.Divide(_residual, _diagonal, _scaled);
            float nextError = Vectors.Dot<float>(_residual, _scaled);
            TensorPrimitives.MultiplyAdd(_step, nextError / error, _scaled, _step);
            error = nextError;
        }

        return float.IsFinite(error) && error <= smallEnough;
    }

    [MethodImpl(Simd.Hot)]
    private void Multiply(ReadOnlySpan<float> ridges)
    {
        TensorPrimitives.MultiplyAdd(ridges, _step, _step, _product);
        foreach (int entry in _missing)
        {
            Span<float> loadings = entryLoadings.Row(entry);
            Vectors.AddScaled<float>(loadings, -TensorPrimitives.Dot(loadings, _step), _product);
        }
    }
}
