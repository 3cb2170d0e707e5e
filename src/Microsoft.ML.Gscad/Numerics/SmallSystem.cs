using System.Numerics;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>A positive definite system with one right-hand side, solved once for every row: in double, with no allocation.</summary>
internal sealed unsafe class SmallSystem(int capacity)
{
    /// <summary>The entries come from float sums, so a smaller fraction of a diagonal entry is their rounding.</summary>
    private const double SmallestPivotFraction = 1e-7;

    private readonly double[] _matrix = new double[capacity * capacity];
    private readonly double[] _side = new double[capacity];

    public int Capacity => _side.Length;

    /// <summary>The unknowns, up to the capacity. Set it before the entries.</summary>
    public int Order { get; set; } = capacity;

    /// <summary>The right-hand side, which becomes the solution.</summary>
    public Span<double> Side => _side.AsSpan(0, Order);

    /// <summary>A row up to its diagonal.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<double> LowerRow(int row) => _matrix.AsSpan(row * Order, row + 1);

    /// <summary>Factors the matrix as LLᵀ, and applies L⁻¹ to the side.</summary>
    [MethodImpl(Simd.Hot)]
    public void SolveForward()
    {
        int order = Order;
        fixed (double* matrix = _matrix)
        fixed (double* side = _side)
        {
            // The diagonal keeps 1 / Lᵢᵢ.
            for (int i = 0; i < order; i++)
            {
                double* row = matrix + i * order;
                for (int j = 0; j < i; j++)
                {
                    double* earlier = matrix + j * order;
                    row[j] = (row[j] - Dot(row, earlier, j)) * earlier[j];
                }

                double pivot = Math.Max(row[i] - Dot(row, row, i), SmallestPivotFraction * row[i]);
                row[i] = 1 / Math.Sqrt(pivot);
                side[i] = (side[i] - Dot(row, side, i)) * row[i];
            }
        }
    }

    /// <summary>Applies L⁻ᵀ to the side, which completes the solution.</summary>
    [MethodImpl(Simd.Hot)]
    public void SolveBackward()
    {
        Span<double> side = Side;
        for (int i = Order - 1; i >= 0; i--)
        {
            ReadOnlySpan<double> row = LowerRow(i);
            double solved = side[i] * row[i];
            side[i] = solved;
            for (int j = 0; j < i; j++)
                side[j] -= solved * row[j];
        }
    }

    /// <summary>The logarithm of the matrix's determinant, once it is factored.</summary>
    public double LogDeterminant()
    {
        double sum = 0;
        for (int i = 0; i < Order; i++)
            sum -= 2 * Math.Log(LowerRow(i)[i]);
        return sum;
    }

    /// <summary>Writes the whole inverse, row by row, once the matrix is factored. The side is used up.</summary>
    [MethodImpl(Simd.Hot)]
    public void Invert(Span<double> destination)
    {
        Span<double> side = Side;
        for (int column = 0; column < Order; column++)
        {
            SolveForwardForUnit(column);
            SolveBackward();
            side.CopyTo(destination[(column * Order)..]);
        }
    }

    /// <summary>One diagonal entry of the inverse, once the matrix is factored. The side is used up.</summary>
    public double InverseDiagonal(int column)
    {
        SolveForwardForUnit(column);
        return Vectors.Dot<double>(Side, Side);
    }

    [MethodImpl(Simd.Hot)]
    private void SolveForwardForUnit(int column)
    {
        Span<double> side = Side;
        side.Clear();
        side[column] = LowerRow(column)[column];
        for (int i = column + 1; i < Order; i++)
            side[i] = -Vectors.Dot<double>(LowerRow(i)[column..i], side[column..i]) * LowerRow(i)[i];
    }

    // Most of these are a few terms long, where a call to TensorPrimitives would cost more than the sum.
    [MethodImpl(Simd.Inline)]
    private static double Dot(double* left, double* right, int count)
    {
        Vector<double> sums = Vector<double>.Zero;
        int at = 0;
        for (; at + Vector<double>.Count <= count; at += Vector<double>.Count)
            sums += Vector.Load(left + at) * Vector.Load(right + at);
        double sum = Vector.Sum(sums);
        for (; at < count; at++)
            sum += left[at] * right[at];
        return sum;
    }
}
