using System.Runtime.InteropServices;
using Microsoft.ML.Data;
using Microsoft.Win32.SafeHandles;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>
/// The numbers of a table's chosen columns, as scalar float columns for ML.NET. They are kept in a temporary file, in blocks of rows with one
/// column after another, so that a pass over one column neither parses text nor reads the other columns.
/// </summary>
internal sealed class NumberFile : IDataView, IDisposable
{
    private const int BlockValues = 1 << 18;

    private readonly SafeFileHandle _file;
    private readonly int _blockRows;
    private readonly CancellationToken _cancellation;
    private long _rowCount;

    /// <param name="names">One for each column.</param>
    /// <param name="cancellation">Stops every cursor.</param>
    public NumberFile(string[] names, CancellationToken cancellation)
    {
        var schema = new DataViewSchema.Builder();
        foreach (string name in names)
            schema.AddColumn(name, NumberDataViewType.Single);
        Schema = schema.ToSchema();
        _blockRows = BlockValues / names.Length;
        _cancellation = cancellation;

        string path = Path.GetTempFileName();
        _file = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, FileOptions.DeleteOnClose);

        // Without a name, the file is gone even if the process is killed.
        if (!OperatingSystem.IsWindows())
            File.Delete(path);
    }

    public bool CanShuffle => false;

    public DataViewSchema Schema { get; }

    /// <summary>The key, if there is one, becomes the last column: the number of its value, in the order in which the values come.</summary>
    public void Store(IEnumerable<CsvRecord> rows, CsvColumn[] columns, double[] offsets, CsvColumn? key = null)
    {
        const int MostKeys = 1 << 24;
        Dictionary<string, int> keys = [];
        int NumberOf(string name) =>
            keys.TryGetValue(name, out int number) ? number
            : keys.Count < MostKeys ? keys[name] = keys.Count
            : throw new InvalidDataException($"Column '{key!.Name}' names more than {MostKeys} series.");

        float[] block = new float[_blockRows * Schema.Count];
        foreach (CsvRecord row in rows)
        {
            int place = (int)(_rowCount++ % _blockRows);
            for (int column = 0; column < columns.Length; column++)
                block[column * _blockRows + place] = (float)(columns[column].ValueIn(row) - offsets[column]);
            if (key is not null)
                block[columns.Length * _blockRows + place] = NumberOf(row[key.Index]);
            if (place == _blockRows - 1)
                WriteLastBlock(block);
        }

        if (_rowCount % _blockRows > 0)
            WriteLastBlock(block);
    }

    public long? GetRowCount() => _rowCount;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(this, columnsNeeded);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        int n,
        Random? rand = null
    ) => [GetRowCursor(columnsNeeded)];

    public void Dispose() => _file.Dispose();

    private long OffsetOf(long row, int column) =>
        (row / _blockRows * Schema.Count + column) * _blockRows * sizeof(float);

    private void WriteLastBlock(float[] block)
    {
        try
        {
            RandomAccess.Write(_file, MemoryMarshal.AsBytes(block.AsSpan()), OffsetOf(_rowCount - 1, column: 0));
        }
        catch (IOException failure)
        {
            throw new IOException(
                $"Cannot keep the table's numbers in the temporary folder '{Path.GetTempPath()}': {failure.Message}",
                failure
            );
        }
    }

    private sealed class Cursor(NumberFile numbers, IEnumerable<DataViewSchema.Column> active) : DataViewRowCursor
    {
        private readonly Dictionary<int, float[]> _blocks = active
            .DistinctBy(column => column.Index)
            .ToDictionary(column => column.Index, _ => new float[numbers._blockRows]);
        private long _position = -1;
        private int _place;

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => numbers.Schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => _blocks.ContainsKey(column.Index);

        public override ValueGetter<DataViewRowId> GetIdGetter() =>
            (ref id) => id = new DataViewRowId((ulong)_position, 0);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            float[] block = _blocks[column.Index];
            ValueGetter<float> getter = (ref value) => value = block[_place];
            return (ValueGetter<TValue>)(Delegate)getter;
        }

        public override bool MoveNext()
        {
            numbers._cancellation.ThrowIfCancellationRequested();
            if (_position + 1 >= numbers._rowCount)
                return false;

            _place = (int)(++_position % numbers._blockRows);
            if (_place == 0)
            {
                foreach ((int column, float[] block) in _blocks)
                    RandomAccess.Read(
                        numbers._file,
                        MemoryMarshal.AsBytes(block.AsSpan()),
                        numbers.OffsetOf(_position, column)
                    );
            }

            return true;
        }
    }
}
