using System.Numerics;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>
/// Solves a positive definite system for many right-hand sides, in double.
/// It runs every iteration of learning, where Math.NET's managed solver would dominate: that takes seven times as long.
/// </summary>
internal static unsafe class CholeskySolver
{
    /// <summary>The least fraction of a diagonal entry that its pivot keeps: rounding can make a nearly singular system indefinite.</summary>
    private const double SmallestPivotFraction = 1e-12;

    /// <summary>The right-hand sides are solved in strips of columns, this many registers wide.</summary>
    private const int StripRegisters = 4;

    private static int StripWidth => StripRegisters * Vector<double>.Count;

    /// <summary>Overwrites <paramref name="sides"/> (order × any) with the solution, and the matrix with its factor.</summary>
    public static void Solve(double[] matrix, int order, Memory<double> sides, Workers workers)
    {
        Factor(matrix, order, workers);
        int columns = sides.Length / order;
        int strips = (columns + StripWidth - 1) / StripWidth;
        workers.ForEach(
            strips,
            () => new double[order * StripWidth],
            (index, strip) =>
            {
                int first = index * StripWidth;
                int width = Math.Min(StripWidth, columns - first);
                for (int row = 0; row < order; row++)
                    sides.Span.Slice(row * columns + first, width).CopyTo(strip.AsSpan(row * StripWidth));
                SolveStrip(matrix, order, strip);
                for (int row = 0; row < order; row++)
                    strip.AsSpan(row * StripWidth, width).CopyTo(sides.Span[(row * columns + first)..]);
            }
        );
    }

    /// <summary>Leaves L below the diagonal and Lᵀ above it, so that both substitutions read along rows.</summary>
    [MethodImpl(Simd.Hot)]
    private static void Factor(double[] matrix, int order, Workers workers)
    {
        // Column by column, since a column's entries do not wait for each other, as a row's do.
        for (int j = 0; j < order; j++)
        {
            workers.ThrowIfCancelled();
            Span<double> pivotRow = matrix.AsSpan(j * order, order);
            double pivot = pivotRow[j] - Vectors.Dot<double>(pivotRow[..j], pivotRow[..j]);
            double diagonal = Math.Sqrt(Math.Max(pivot, SmallestPivotFraction * pivotRow[j]));
            pivotRow[j] = diagonal;
            for (int i = j + 1; i < order; i++)
            {
                double eliminated = Vectors.Dot<double>(matrix.AsSpan(i * order, j), pivotRow[..j]);
                double entry = (matrix[i * order + j] - eliminated) / diagonal;
                matrix[i * order + j] = entry;
                pivotRow[i] = entry;
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void SolveStrip(double[] matrix, int order, double[] strip)
    {
        fixed (double* factor = matrix)
        fixed (double* values = strip)
        {
            // Forward through L, then back through Lᵀ.
            for (int i = 0; i < order; i++)
                Substitute(factor + (nint)i * order, i, from: 0, to: i, (Vector<double>*)values);
            for (int i = order - 1; i >= 0; i--)
                Substitute(factor + (nint)i * order, i, from: i + 1, to: order, (Vector<double>*)values);
        }
    }

    /// <summary>Solves one row of the strip, given the rows that are already solved.</summary>
    [MethodImpl(Simd.Inline)]
    private static void Substitute(double* factorRow, int row, int from, int to, Vector<double>* strip)
    {
        Vector<double>* target = strip + StripRegisters * row;
        Vector<double>* known = strip + StripRegisters * from;
        Vector<double> a = target[0];
        Vector<double> b = target[1];
        Vector<double> c = target[2];
        Vector<double> d = target[3];
        for (int k = from; k < to; k++)
        {
            var weight = new Vector<double>(-factorRow[k]);
            a = Vector.MultiplyAddEstimate(known[0], weight, a);
            b = Vector.MultiplyAddEstimate(known[1], weight, b);
            c = Vector.MultiplyAddEstimate(known[2], weight, c);
            d = Vector.MultiplyAddEstimate(known[3], weight, d);
            known += StripRegisters;
        }

        double scale = 1 / factorRow[row];
        target[0] = a * scale;
        target[1] = b * scale;
        target[2] = c * scale;
        target[3] = d * scale;
    }
}
