using System.Numerics;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>A dense float matrix whose rows are padded for <see cref="MatrixProduct"/>.</summary>
internal sealed unsafe class RowMatrix(int rows, int columns)
{
    private const int RowsPerJob = 64;

    /// <summary>Float sums stay accurate over this many terms; longer ones are carried in double.</summary>
    private const int FloatSumLength = 256;

    private readonly float[] _values = new float[rows * Simd.Pad(columns)];
    private readonly int _stride = Simd.Pad(columns);

    public int Rows => rows;

    public int Columns => columns;

    /// <param name="values">Row after row.</param>
    /// <param name="columns">The length of one row.</param>
    public static RowMatrix Of(ReadOnlySpan<float> values, int columns)
    {
        var matrix = new RowMatrix(values.Length / columns, columns);
        for (int row = 0; row < matrix.Rows; row++)
            values.Slice(row * columns, columns).CopyTo(matrix.Row(row));
        return matrix;
    }

    [MethodImpl(Simd.Inline)]
    public Span<float> Row(int row) => _values.AsSpan(row * _stride, columns);

    /// <summary>Row after row, with no padding.</summary>
    public float[] ToArray()
    {
        float[] values = new float[rows * columns];
        for (int row = 0; row < rows; row++)
            Row(row).CopyTo(values.AsSpan(row * columns));
        return values;
    }

    /// <summary>The sum of the squares of all entries.</summary>
    public double Energy() => Math.Pow(Vectors.Norm(_values), 2);

    /// <summary>A copy of at most that many rows.</summary>
    public RowMatrix FirstRows(int count)
    {
        var first = new RowMatrix(Math.Min(count, rows), columns);
        _values.AsSpan(0, first._values.Length).CopyTo(first._values);
        return first;
    }

    /// <summary>A copy of the listed rows, in that order.</summary>
    public RowMatrix Select(int[] listed)
    {
        var selected = new RowMatrix(listed.Length, columns);
        for (int row = 0; row < listed.Length; row++)
            Row(listed[row]).CopyTo(selected.Row(row));
        return selected;
    }

    public RowMatrix Copy() => FirstRows(rows);

    /// <summary>A row with the zeros that pad it to whole registers.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<float> PaddedRow(int row) => _values.AsSpan(row * _stride, _stride);

    /// <summary>Some rows with their padding, one after another.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<float> PaddedRows(int first, int count) => _values.AsSpan(first * _stride, count * _stride);

    /// <summary>Sets some rows to left · right, with no allocation. The right matrix has as many columns as this one.</summary>
    /// <param name="target">The rows to set.</param>
    /// <param name="left">Its first rows are used, or its first columns if it is transposed.</param>
    /// <param name="right">One of its rows for each term of the sums.</param>
    /// <param name="terms">Those rows.</param>
    /// <param name="transposeLeft">Whether the left matrix is read transposed.</param>
    [MethodImpl(Simd.Inline)]
    public void SetProduct(
        (int First, int Count) target,
        RowMatrix left,
        RowMatrix right,
        (int First, int Count) terms,
        bool transposeLeft = false
    )
    {
        fixed (float* leftValues = left._values)
        fixed (float* rightValues = right.PaddedRows(terms.First, terms.Count))
        fixed (float* result = PaddedRows(target.First, target.Count))
        {
            StridedMatrix strided = transposeLeft ? new(leftValues, 1, left._stride) : new(leftValues, left._stride, 1);
            MatrixProduct.Multiply(strided, rightValues, _stride, target.Count, terms.Count, _stride, result, _stride);
        }
    }

    public RowMatrix Transposed()
    {
        var transposed = new RowMatrix(columns, rows);
        TransposeInto(transposed);
        return transposed;
    }

    [MethodImpl(Simd.Hot)]
    public void TransposeInto(RowMatrix transposed)
    {
        for (int row = 0; row < rows; row++)
        {
            Span<float> values = Row(row);
            for (int column = 0; column < columns; column++)
                transposed._values[column * transposed._stride + row] = values[column];
        }
    }

    public RowMatrix Times(RowMatrix right, Workers workers)
    {
        var product = new RowMatrix(rows, right.Columns);
        workers.ForEach((rows + RowsPerJob - 1) / RowsPerJob, MultiplyRows);
        return product;

        void MultiplyRows(int job)
        {
            int first = job * RowsPerJob;
            int count = Math.Min(RowsPerJob, rows - first);
            fixed (float* left = _values.AsSpan(first * _stride))
            fixed (float* rightValues = right._values)
            fixed (float* result = product._values.AsSpan(first * product._stride))
            {
                var leftRows = new StridedMatrix(left, _stride, 1);
                MatrixProduct.Multiply(
                    leftRows,
                    rightValues,
                    right._stride,
                    count,
                    columns,
                    right._stride,
                    result,
                    product._stride
                );
            }
        }
    }

    /// <summary>destination = Σ weights[i] · row i. The destination has room for a padded row.</summary>
    [MethodImpl(Simd.Hot)]
    public void Combine(ReadOnlySpan<float> weights, Span<float> destination)
    {
        fixed (float* left = weights[..rows])
        fixed (float* right = _values)
        fixed (float* result = destination[.._stride])
            MatrixProduct.Multiply(
                new StridedMatrix(left, rows, 1),
                right,
                _stride,
                rows: 1,
                depth: rows,
                _stride,
                result,
                _stride
            );
    }

    /// <summary>sums += Σ weights[i] · row places[i]. The sums have a padded row's length.</summary>
    [MethodImpl(Simd.Hot)]
    public void AddRows(ReadOnlySpan<int> places, ReadOnlySpan<float> weights, Span<float> sums)
    {
        // Four rows at a time share each load and store of the sums.
        Span<Vector<float>> totals = Vectors.Registers(sums[.._stride]);
        int i = 0;
        for (; i + 4 <= places.Length; i += 4)
        {
            ReadOnlySpan<Vector<float>> a = Vectors.Registers(PaddedRow(places[i]));
            ReadOnlySpan<Vector<float>> b = Vectors.Registers(PaddedRow(places[i + 1]));
            ReadOnlySpan<Vector<float>> c = Vectors.Registers(PaddedRow(places[i + 2]));
            ReadOnlySpan<Vector<float>> d = Vectors.Registers(PaddedRow(places[i + 3]));
            (Vector<float> forA, Vector<float> forB) = (new(weights[i]), new(weights[i + 1]));
            (Vector<float> forC, Vector<float> forD) = (new(weights[i + 2]), new(weights[i + 3]));
            for (int at = 0; at < totals.Length; at++)
                totals[at] += a[at] * forA + b[at] * forB + (c[at] * forC + d[at] * forD);
        }

        for (; i < places.Length; i++)
            Vectors.AddScaled<float>(PaddedRow(places[i]), weights[i], sums[.._stride]);
    }

    /// <summary>products[i] = row places[i] · vector. The vector has a padded row's length.</summary>
    [MethodImpl(Simd.Hot)]
    public void DotRows(ReadOnlySpan<int> places, ReadOnlySpan<float> vector, Span<float> products)
    {
        // Four rows at a time keep four sums in flight.
        ReadOnlySpan<Vector<float>> right = Vectors.Registers(vector[.._stride]);
        int i = 0;
        for (; i + 4 <= places.Length; i += 4)
        {
            ReadOnlySpan<Vector<float>> a = Vectors.Registers(PaddedRow(places[i]));
            ReadOnlySpan<Vector<float>> b = Vectors.Registers(PaddedRow(places[i + 1]));
            ReadOnlySpan<Vector<float>> c = Vectors.Registers(PaddedRow(places[i + 2]));
            ReadOnlySpan<Vector<float>> d = Vectors.Registers(PaddedRow(places[i + 3]));
            Vector<float> sumA = default,
                sumB = default,
                sumC = default,
                sumD = default;
            for (int at = 0; at < right.Length; at++)
            {
                Vector<float> factor = right[at];
                sumA += a[at] * factor;
                sumB += b[at] * factor;
                sumC += c[at] * factor;
                sumD += d[at] * factor;
            }

            (products[i], products[i + 1]) = (Vector.Sum(sumA), Vector.Sum(sumB));
            (products[i + 2], products[i + 3]) = (Vector.Sum(sumC), Vector.Sum(sumD));
        }

        for (; i < places.Length; i++)
            products[i] = Vectors.Dot(PaddedRow(places[i]), vector[.._stride]);
    }

    /// <summary>The products of every two columns, as a square matrix in double.</summary>
    public double[] ColumnProducts(Workers workers)
    {
        double[] sums = new double[columns * columns];
        workers.ForEach((columns + RowsPerJob - 1) / RowsPerJob, SumColumns);
        return sums;

        void SumColumns(int job)
        {
            int firstColumn = job * RowsPerJob;
            var part = new RowMatrix(Math.Min(RowsPerJob, columns - firstColumn), columns);
            for (int firstRow = 0; firstRow < rows; firstRow += FloatSumLength)
            {
                int depth = Math.Min(FloatSumLength, rows - firstRow);
                fixed (float* block = &_values[firstRow * _stride])
                fixed (float* result = part._values)
                {
                    var transposed = new StridedMatrix(block + firstColumn, 1, _stride);
                    MatrixProduct.Multiply(transposed, block, _stride, part.Rows, depth, _stride, result, _stride);
                }

                for (int i = 0; i < part.Rows; i++)
                    Vectors.AddScaled(part.Row(i), 1, sums.AsSpan((firstColumn + i) * columns));
            }
        }
    }
}
