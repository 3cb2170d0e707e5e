namespace Microsoft.ML.Gscad.Supervised;

/// <summary>The training rows, dealt into fixed batches that each hold every kind of label. Safe to share between threads.</summary>
internal sealed class Batches
{
    private const int UsualRows = 32;

    /// <summary>Large data gets batches up to this size, so that no epoch takes more steps than the next number.</summary>
    private const int MostRows = 256;
    private const int StepsPerLargeEpoch = 256;

    /// <summary>Larger data is standardised anew for each step, so that sparse rows are never all held densely.</summary>
    private const long MostCachedValues = 1 << 23;

    /// <summary>Smaller residuals, as a fraction of the standard deviation of the labels, are rounding.</summary>
    private const double SmallestUnit = 1e-4;

    private readonly LabelledRow[] _rows;
    private readonly Standardiser _standardiser;
    private readonly float[][]? _startScores;
    private readonly double _meanWeight;
    private readonly Batch[]? _cached;

    /// <param name="rows">The rows.</param>
    /// <param name="columns">The inputs.</param>
    /// <param name="targets">What is predicted.</param>
    /// <param name="start">A model that the network adds to, if any.</param>
    public Batches(LabelledRow[] rows, InputColumn[] columns, Targets targets, SupervisedModel? start)
    {
        _rows = [.. rows.OrderBy(row => row.Label)];
        _standardiser = new Standardiser(columns);
        _meanWeight = rows.Average(row => (double)row.Weight);
        _startScores = start is null ? null : [.. SupervisedScorer.RawScores(start, _rows).Chunk(targets.ScoreCount)];
        Columns = columns;
        Targets = targets;
        if (FitsResiduals)
        {
            double squares = _rows.Select((row, index) => row.Weight * Math.Pow(Residual(index), 2)).Average();
            Unit = (float)Math.Max(Math.Sqrt(squares / _meanWeight), SmallestUnit);
        }

        int rowsPerBatch = Math.Clamp(Simd.Pad(rows.Length / StepsPerLargeEpoch), UsualRows, MostRows);
        Count = (rows.Length + rowsPerBatch - 1) / rowsPerBatch;
        Width = Simd.Pad((rows.Length + Count - 1) / Count);
        if ((long)Count * Width * (Simd.Pad(columns.Length) + targets.ScoreCount) <= MostCachedValues)
            _cached = Array.ConvertAll(All, index => Fill(index, NewBatch()));
    }

    /// <summary>What the network's scores are multiplied by. Under a squared error, it fits the start's residuals, standardised.</summary>
    public float Unit { get; } = 1;

    public InputColumn[] Columns { get; }

    public Targets Targets { get; }

    public int RowCount => _rows.Length;

    public int Count { get; }

    /// <summary>The rows that a batch has room for.</summary>
    public int Width { get; }

    public int[] All => [.. Enumerable.Range(0, Count)];

    private bool FitsResiduals =>
        _startScores is not null && Targets is { Kind: LabelKind.Value, IsExponential: false };

    public Batch NewBatch() =>
        new(Width, Columns.Length, Targets.ScoreCount)
        {
            Offsets = _startScores is null || FitsResiduals ? null : new RowMatrix(Targets.ScoreCount, Width),
        };

    /// <param name="index">Which batch.</param>
    /// <param name="scratch">May receive it.</param>
    public Batch Get(int index, Batch scratch) => _cached?[index] ?? Fill(index, scratch);

    private float Residual(int row) => Targets.Wanted(_rows[row].Label, score: 0) - _startScores![row][0];

    [MethodImpl(Simd.Hot)]
    private Batch Fill(int index, Batch batch)
    {
        Array.Clear(batch.Weights);
        batch.TotalWeight = 0;
        for (int place = 0; index + (long)place * Count < _rows.Length; place++)
        {
            // Dealing back and forth keeps the first batch from getting the lowest label of every pass.
            bool isReversed = place % 2 == 1 && (place + 1L) * Count <= _rows.Length;
            int rowIndex = place * Count + (isReversed ? Count - 1 - index : index);
            LabelledRow row = _rows[rowIndex];
            _standardiser.Write(row, batch.Rows.Row(place));
            for (int score = 0; score < Targets.ScoreCount; score++)
            {
                batch.Wanted.Row(score)[place] = FitsResiduals
                    ? Residual(rowIndex) / Unit
                    : Targets.Wanted(row.Label, score);
                if (batch.Offsets is not null)
                    batch.Offsets.Row(score)[place] = _startScores![rowIndex][score];
            }

            batch.Weights[place] = (float)(row.Weight / _meanWeight);
            batch.TotalWeight += batch.Weights[place];
        }

        batch.Rows.TransposeInto(batch.Columns);
        return batch;
    }
}
