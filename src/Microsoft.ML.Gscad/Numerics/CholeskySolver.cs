using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>
/// Solves a positive definite system for many right-hand sides, in double.
/// It runs every round of learning, where Math.NET's managed solver would dominate (see the kernel benchmarks).
/// </summary>
internal static unsafe class CholeskySolver
{
    private static int StripWidth => 4 * Vector<double>.Count;

    /// <summary>Overwrites <paramref name="sides"/> (order × any) with the solution, and the matrix with its factor.</summary>
    public static void Solve(double[] matrix, int order, double[] sides, Workers workers)
    {
        Factor(matrix, order);
        int columns = sides.Length / order;
        workers.ForEach(
            (columns + StripWidth - 1) / StripWidth,
            () => new double[order * StripWidth],
            (index, strip) =>
            {
                int first = index * StripWidth,
                    width = Math.Min(StripWidth, columns - first);
                for (int row = 0; row < order; row++)
                    sides.AsSpan(row * columns + first, width).CopyTo(strip.AsSpan(row * StripWidth));
                SolveStrip(matrix, order, strip);
                for (int row = 0; row < order; row++)
                    strip.AsSpan(row * StripWidth, width).CopyTo(sides.AsSpan(row * columns + first));
            }
        );
    }

    /// <summary>Leaves L below the diagonal and Lᵀ above it, so that both substitutions read along rows.</summary>
    [MethodImpl(Simd.Hot)]
    private static void Factor(double[] matrix, int order)
    {
        for (int i = 0; i < order; i++)
        {
            Span<double> row = matrix.AsSpan(i * order, order);
            for (int j = 0; j < i; j++)
                matrix[j * order + i] = row[j] =
                    (row[j] - TensorPrimitives.Dot<double>(row[..j], matrix.AsSpan(j * order, j)))
                    / matrix[j * order + j];

            // Rounding can make a nearly singular system indefinite.
            row[i] = Math.Sqrt(Math.Max(row[i] - TensorPrimitives.SumOfSquares<double>(row[..i]), 1e-12 * row[i]));
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void SolveStrip(double[] matrix, int order, double[] strip)
    {
        fixed (
            double* factor = matrix,
                values = strip
        )
        {
            for (int i = 0; i < order; i++)
                Substitute(factor + (nint)i * order, i, 0, i, (Vector<double>*)values);
            for (int i = order - 1; i >= 0; i--)
                Substitute(factor + (nint)i * order, i, i + 1, order, (Vector<double>*)values);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Substitute(double* factorRow, int row, int from, int to, Vector<double>* strip)
    {
        Vector<double>* target = strip + 4 * row,
            known = strip + 4 * from;
        Vector<double> a = target[0],
            b = target[1],
            c = target[2],
            d = target[3];
        for (int k = from; k < to; k++, known += 4)
        {
            var weight = new Vector<double>(-factorRow[k]);
            a = Vector.MultiplyAddEstimate(known[0], weight, a);
            b = Vector.MultiplyAddEstimate(known[1], weight, b);
            c = Vector.MultiplyAddEstimate(known[2], weight, c);
            d = Vector.MultiplyAddEstimate(known[3], weight, d);
        }

        double scale = 1 / factorRow[row];
        (target[0], target[1], target[2], target[3]) = (a * scale, b * scale, c * scale, d * scale);
    }
}
