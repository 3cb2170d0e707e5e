namespace Microsoft.ML.Gscad.Supervised;

/// <summary>A few standardised rows, laid out for the products of one training step. Rows past the last have a weight of zero.</summary>
internal sealed class Batch(int width, int columnCount, int scoreCount)
{
    /// <summary>A row for each training row.</summary>
    public RowMatrix Rows { get; } = new(width, columnCount);

    /// <summary>The same values, with a row for each column.</summary>
    public RowMatrix Columns { get; } = new(columnCount, width);

    /// <summary>What each score should predict.</summary>
    public RowMatrix Wanted { get; } = new(scoreCount, width);

    /// <summary>What an earlier model adds to each score; null for nothing.</summary>
    public RowMatrix? Offsets { get; init; }

    public float[] Weights { get; } = new float[width];

    public double TotalWeight { get; set; }
}
