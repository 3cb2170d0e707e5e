using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Components;

/// <summary>The rows of a mixture, dense or sparse, as the products that unmixing needs. A product's time follows the non-zeros.</summary>
internal sealed class MixtureMatrix
{
    /// <summary>A dense product is about this many times faster for each value.</summary>
    private const double DenseSpeed = 8;

    private readonly SparseRow[] _rows;
    private readonly RowMatrix? _dense;

    public MixtureMatrix(SparseRow[] rows, int columns)
    {
        _rows = rows;
        Columns = columns;
        if (DenseSpeed * rows.Sum(row => (long)row.Values.Length) < (double)rows.Length * columns)
            return;

        _dense = new RowMatrix(rows.Length, columns);
        for (int row = 0; row < rows.Length; row++)
            rows[row].CopyTo(_dense.Row(row));
    }

    public int Rows => _rows.Length;

    public int Columns { get; }

    public MixtureMatrix Transposed
    {
        get => field ??= new(SparseRow.Transposed(_rows, Columns), Rows) { Transposed = this };
        private init;
    }

    public double[] RowEnergies => field ??= Array.ConvertAll(_rows, row => Math.Pow(Vectors.Norm(row.Values), 2));

    /// <summary>Null if the rows are sparse.</summary>
    public RowMatrix? Dense => _dense;

    public SparseRow Row(int row) => _rows[row];

    public MixtureMatrix Select(IEnumerable<int> rows) => new([.. rows.Select(Row)], Columns);

    /// <summary>Each row of the result adds up these rows, with one row of the weights.</summary>
    public RowMatrix Mix(RowMatrix weights, Workers workers)
    {
        if (_dense is not null)
            return weights.Times(_dense, workers);

        RowMatrix byRow = weights.Transposed();
        var mixed = new RowMatrix(Columns, weights.Rows);
        SparseRow[] columns = Transposed._rows;
        workers.ForEachInRuns(Columns, column =>
            byRow.AddRows(columns[column].Columns, columns[column].Values, mixed.PaddedRow(column))
        );
        return mixed.Transposed();
    }

    /// <summary>For each vector, its product with each of these rows.</summary>
    public RowMatrix Correlate(RowMatrix vectors, Workers workers) => Transposed.Mix(vectors, workers);
}
