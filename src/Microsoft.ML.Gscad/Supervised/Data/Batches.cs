namespace Microsoft.ML.Gscad.Supervised;

/// <summary>
/// The training rows, dealt into fixed batches that each hold every kind of label. A fold of the cross-validation is a set of
/// batches, so all the fits share them. Safe to share between threads.
/// </summary>
internal sealed class Batches
{
    public const int FoldCount = 4;

    private const int UsualRows = 32;

    /// <summary>Large data gets batches up to this size, so that no epoch takes more steps than the next number.</summary>
    private const int MostRows = 256;
    private const int StepsPerLargeEpoch = 256;

    /// <summary>Larger data is standardised anew for each step, so that sparse rows are never all held densely.</summary>
    private const long MostCachedValues = 1 << 23;

    private readonly LabelledRow[] _rows;
    private readonly int[] _places;
    private readonly float[] _standardisedZeros;
    private readonly double _meanWeight;
    private readonly Batch[]? _cached;

    public Batches(LabelledRow[] rows, int length, InputColumn[] columns, Targets targets, Workers workers)
    {
        _rows = [.. rows.OrderBy(row => row.Label)];
        _places = InputColumns.Places(columns.Select(column => column.Slot), length);
        _standardisedZeros = Array.ConvertAll(columns, column => column.Standardise(0));
        _meanWeight = rows.Average(row => (double)row.Weight);
        Columns = columns;
        Targets = targets;

        int rowsPerBatch = Math.Clamp(Simd.Pad(rows.Length / StepsPerLargeEpoch), UsualRows, MostRows);
        int batchesPerFold = (rows.Length + FoldCount * rowsPerBatch - 1) / (FoldCount * rowsPerBatch);
        Count = Math.Min(FoldCount * batchesPerFold, rows.Length);
        Width = Simd.Pad((rows.Length + Count - 1) / Count);
        if ((long)Count * Width * (Simd.Pad(columns.Length) + targets.ScoreCount) <= MostCachedValues)
            _cached = workers.Map(Count, index => Fill(index, NewBatch()));
    }

    public InputColumn[] Columns { get; }

    public Targets Targets { get; }

    public int RowCount => _rows.Length;

    public int Count { get; }

    /// <summary>The rows that a batch has room for.</summary>
    public int Width { get; }

    public int[] All => [.. Enumerable.Range(0, Count)];

    public Batch NewBatch() => new(Width, Columns.Length, Targets.ScoreCount);

    /// <param name="index">Which batch.</param>
    /// <param name="scratch">May receive it.</param>
    public Batch Get(int index, Batch scratch) => _cached?[index] ?? Fill(index, scratch);

    [MethodImpl(Simd.Hot)]
    private Batch Fill(int index, Batch batch)
    {
        Array.Clear(batch.Weights);
        batch.TotalWeight = 0;
        for (int place = 0; index + (long)place * Count < _rows.Length; place++)
        {
            // Dealing back and forth keeps the first batch from getting the lowest label of every pass.
            bool isReversed = place % 2 == 1 && (place + 1L) * Count <= _rows.Length;
            LabelledRow row = _rows[place * Count + (isReversed ? Count - 1 - index : index)];
            Span<float> values = batch.Rows.Row(place);
            _standardisedZeros.CopyTo(values);
            for (int i = 0; i < row.Values.Length; i++)
            {
                int slot = row.SlotAt(i);
                for (
                    int column = _places[slot];
                    (uint)column < Columns.Length && Columns[column].Slot == slot;
                    column++
                )
                    values[column] = Columns[column].Standardise(row.Values[i]);
            }

            for (int score = 0; score < Targets.ScoreCount; score++)
                batch.Wanted.Row(score)[place] = Targets.Wanted(row.Label, score);
            batch.Weights[place] = (float)(row.Weight / _meanWeight);
            batch.TotalWeight += batch.Weights[place];
        }

        batch.Rows.TransposeInto(batch.Columns);
        return batch;
    }
}
