namespace Microsoft.ML.Gscad.Coding;

/// <summary>The elastic net is a Lasso on atoms whose products with themselves are larger by the L2 penalty. This adds it.</summary>
internal sealed unsafe class RidgedProducts
{
    private readonly float[] _ridges;
    private readonly AlignedBuffer _energies;
    private readonly AlignedBuffer _row;

    public RidgedProducts(CodingTables tables, double l2Weight)
    {
        // The penalty is on the given atoms' coefficients, and the solvers see unit atoms.
        _ridges = new float[tables.PaddedCount];
        TensorPrimitives.Multiply(tables.InverseNorms.Span, (float)Math.Sqrt(l2Weight), _ridges);
        TensorPrimitives.Multiply(_ridges, _ridges, _ridges);
        _energies = new AlignedBuffer(tables.PaddedCount);
        _row = new AlignedBuffer(tables.PaddedCount);
    }

    public float* Energies(float* plain)
    {
        TensorPrimitives.Add(new ReadOnlySpan<float>(plain, _ridges.Length), _ridges, _energies.Span);
        return _energies.Pointer;
    }

    public float* Row(float* plain, int atom)
    {
        new ReadOnlySpan<float>(plain, _ridges.Length).CopyTo(_row.Span);
        _row.Pointer[atom] += _ridges[atom];
        return _row.Pointer;
    }
}
