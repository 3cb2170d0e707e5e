using System.Runtime.InteropServices;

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

    /// <summary>The loadings of this many entries stay in the first cache between their two uses.</summary>
    private const int EntriesInCache = 16;

    private readonly List<int> _missing = [];
    private readonly float[] _residual = new float[entryLoadings.Columns];
    private readonly float[] _scaled = new float[entryLoadings.Columns];
    private readonly float[] _step = new float[entryLoadings.Columns];
    private readonly float[] _product = new float[Simd.Pad(entryLoadings.Columns)];
    private readonly float[] _paddedStep = new float[Simd.Pad(entryLoadings.Columns)];
    private readonly float[] _diagonal = new float[entryLoadings.Columns];

    /// <summary>Solves (UᵀU + diag(ridges)) c = side, over the row's observed entries. Returns whether the error e in c has eᵀ(UᵀU + diag(ridges))e within the allowed bound.</summary>
    [MethodImpl(Simd.Hot)]
    public bool TrySolve(
        ReadOnlySpan<float> row,
        ReadOnlySpan<float> ridges,
        ReadOnlySpan<float> side,
        double allowedError,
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
        for (int step = 0; step < MostSteps; step++)
        {
            if (ErrorBound(ridges) <= allowedError)
                return true;

            Multiply(ridges);
            float length = error / Vectors.Dot<float>(_step, _product);
            Vectors.AddScaled(_step, length, scores);
            Vectors.AddScaled<float>(_product.AsSpan(0, _step.Length), -length, _residual);

            TensorPrimitives.Divide(_residual, _diagonal, _scaled);
            float nextError = Vectors.Dot<float>(_residual, _scaled);
            TensorPrimitives.MultiplyAdd(_step, nextError / error, _scaled, _step);
            error = nextError;
        }

        return false;
    }

    /// <summary>A small residual alone proves little, since a direction that only the missing values show is held by nothing but its ridge.</summary>
    private float ErrorBound(ReadOnlySpan<float> ridges)
    {
        TensorPrimitives.Divide(_residual, ridges, _scaled);
        return Vectors.Dot<float>(_residual, _scaled);
    }

    [MethodImpl(Simd.Hot)]
    private void Multiply(ReadOnlySpan<float> ridges)
    {
        TensorPrimitives.MultiplyAdd(ridges, _step, _step, _product.AsSpan(0, _step.Length));
        _step.CopyTo(_paddedStep, 0);
        Span<float> overlaps = stackalloc float[EntriesInCache];
        for (int first = 0; first < _missing.Count; first += EntriesInCache)
        {
            Span<int> entries = CollectionsMarshal
                .AsSpan(_missing)
                .Slice(first, Math.Min(EntriesInCache, _missing.Count - first));
            entryLoadings.DotRows(entries, _paddedStep, overlaps);
            foreach (ref float overlap in overlaps)
                overlap = -overlap;
            entryLoadings.AddRows(entries, overlaps, _product);
        }
    }
}
