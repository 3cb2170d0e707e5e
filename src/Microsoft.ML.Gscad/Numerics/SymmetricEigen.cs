using System.Numerics;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>
/// All eigenvalues and eigenvectors of a symmetric matrix, by Householder reflections and shifted QR steps that work on whole
/// rows. Math.NET's managed solver takes a third of a small fit, and three times as long as this one.
/// </summary>
internal sealed class SymmetricEigen
{
    /// <summary>An entry beside the diagonal counts as zero below this fraction of the matrix's size: double's rounding.</summary>
    private const double NegligibleFraction = 2.2e-16;

    /// <summary>A shifted step converges cubically, so the bound only guards against NaN.</summary>
    private const int MostStepsPerValue = 30;

    private readonly int _order;
    private readonly double[] _diagonal;
    private readonly double[] _beside;

    /// <summary>A row for each eigenvector.</summary>
    private readonly double[] _vectors;
    private readonly PlaneRotations _rotations;

    /// <param name="matrix">Whole, row by row. It is used up.</param>
    /// <param name="order">Its side.</param>
    /// <param name="workers">The threads.</param>
    public SymmetricEigen(double[] matrix, int order, Workers workers)
    {
        _order = order;
        _diagonal = new double[order];
        _beside = new double[order];
        _vectors = new double[order * order];
        _rotations = new PlaneRotations(_vectors, order, workers);
        Tridiagonalise(matrix, workers);
        MultiplyReflections(matrix);
        Diagonalise(workers);
        _rotations.Apply();
        LargestFirst = [.. Enumerable.Range(0, order).OrderByDescending(index => _diagonal[index])];
    }

    public int[] LargestFirst { get; }

    public double Value(int index) => _diagonal[index];

    public Span<double> Direction(int index) => _vectors.AsSpan(index * _order, _order);

    [MethodImpl(Simd.Hot)]
    private static void SubtractTwo(
        Span<double> row,
        ReadOnlySpan<double> first,
        double firstWeight,
        ReadOnlySpan<double> second,
        double secondWeight
    )
    {
        Span<Vector<double>> rows = MemoryMarshal.Cast<double, Vector<double>>(row);
        ReadOnlySpan<Vector<double>> firsts = MemoryMarshal.Cast<double, Vector<double>>(first)[..rows.Length];
        ReadOnlySpan<Vector<double>> seconds = MemoryMarshal.Cast<double, Vector<double>>(second)[..rows.Length];
        (Vector<double> forFirst, Vector<double> forSecond) = (new(firstWeight), new(secondWeight));
        for (int at = 0; at < rows.Length; at++)
            rows[at] -= firsts[at] * forFirst + seconds[at] * forSecond;
        for (int at = rows.Length * Vector<double>.Count; at < row.Length; at++)
            row[at] -= first[at] * firstWeight + second[at] * secondWeight;
    }

    /// <summary>Each step reflects a row's tail onto its first entry, by I − vvᵀ with |v|² = 2, and leaves v in the tail's place.</summary>
    [MethodImpl(Simd.Hot)]
    private void Tridiagonalise(double[] matrix, Workers workers)
    {
        double[] products = new double[_order];
        for (int step = 0; step < _order - 1; step++)
        {
            workers.ThrowIfCancelled();
            Span<double> normal = Tail(matrix, step, step);
            _beside[step] = ToReflection(normal);

            // A − vwᵀ − wvᵀ, where w = Av − (vᵀAv / 2)·v.
            Span<double> change = products.AsSpan(0, normal.Length);
            for (int i = 0; i < normal.Length; i++)
                change[i] = Vectors.Dot<double>(Tail(matrix, step + 1 + i, step), normal);
            Vectors.AddScaled(normal, -Vectors.Dot<double>(normal, change) / 2, change);
            for (int i = 0; i < normal.Length; i++)
                SubtractTwo(Tail(matrix, step + 1 + i, step), change, normal[i], normal, change[i]);
        }

        for (int step = 0; step < _order; step++)
            _diagonal[step] = matrix[step * _order + step];
    }

    [MethodImpl(Simd.Inline)]
    private Span<double> Tail(double[] rows, int row, int step) =>
        rows.AsSpan(row * _order + step + 1, _order - step - 1);

    /// <summary>The reflections are multiplied from the last, so that each touches only its own corner.</summary>
    [MethodImpl(Simd.Hot)]
    private void MultiplyReflections(double[] matrix)
    {
        for (int step = _order - 1; step >= 0; step--)
        {
            _vectors[step * _order + step] = 1;
            Span<double> normal = Tail(matrix, step, step);
            for (int i = step + 1; i < _order; i++)
            {
                Span<double> row = Tail(_vectors, i, step);
                Vectors.AddScaled(normal, -Vectors.Dot<double>(row, normal), row);
            }
        }
    }

    /// <summary>Turns a tail into its reflection's normal, and returns the entry that the tail is reflected to.</summary>
    private static double ToReflection(Span<double> tail)
    {
        double length = TensorPrimitives.Norm<double>(tail);
        double reflected = -Math.CopySign(length, tail[0]);
        double halfSquaredNormal = length * (length + Math.Abs(tail[0]));
        tail[0] -= reflected;
        TensorPrimitives.Multiply(
            tail,
            double.IsNormal(halfSquaredNormal) ? 1 / Math.Sqrt(halfSquaredNormal) : 0,
            tail
        );
        return reflected;
    }

    private void Diagonalise(Workers workers)
    {
        double size = TensorPrimitives.Norm<double>(_diagonal) + TensorPrimitives.Norm<double>(_beside);
        bool IsSplit(int row) => !(Math.Abs(_beside[row]) > NegligibleFraction * size);

        for (int last = _order - 1; last > 0; last--)
        {
            workers.ThrowIfCancelled();
            for (int step = 0; step < MostStepsPerValue && !IsSplit(last - 1); step++)
            {
                int first = last - 1;
                while (first > 0 && !IsSplit(first - 1))
                    first--;
                Step(first, last);
            }
        }
    }

    /// <summary>One QR step with Wilkinson's shift, which chases a bulge down the block.</summary>
    [MethodImpl(Simd.Hot)]
    private void Step(int first, int last)
    {
        double halfGap = (_diagonal[last - 1] - _diagonal[last]) / 2;
        double corner = _beside[last - 1];
        double shift =
            _diagonal[last] - corner * corner / (halfGap + Math.CopySign(double.Hypot(halfGap, corner), halfGap));
        double lead = _diagonal[first] - shift;
        double bulge = _beside[first];
        for (int row = first; row < last; row++)
        {
            // Products of floats are far inside double's range, so their squares need no scaling.
            double length = Math.Sqrt(lead * lead + bulge * bulge);
            double cos = length > 0 ? lead / length : 1;
            double sin = length > 0 ? bulge / length : 0;
            if (row > first)
                _beside[row - 1] = length;

            double gap = _diagonal[row + 1] - _diagonal[row];
            double moved = sin * (sin * gap + 2 * cos * _beside[row]);
            _diagonal[row] += moved;
            _diagonal[row + 1] -= moved;
            _beside[row] = cos * sin * gap + (cos * cos - sin * sin) * _beside[row];
            lead = _beside[row];
            if (row + 1 < last)
            {
                bulge = sin * _beside[row + 1];
                _beside[row + 1] *= cos;
            }

            _rotations.Add(row, cos, sin);
        }
    }
}
