namespace Microsoft.ML.Gscad.Learning;

/// <summary>The first look at the data. The sample is the rows with the smallest random keys, so surveys merge, and any prefix is uniform too.</summary>
/// <param name="Counts">All rows, by kind.</param>
/// <param name="Fingerprint">A hash of every value, for a checkpoint to know its data by.</param>
/// <param name="Keys">Increasing.</param>
/// <param name="Sample">Signal after signal, in the order of the keys.</param>
/// <param name="FlatRows">The rows whose values are all equal.</param>
/// <param name="Columns">Of the rows that hold no infinity.</param>
internal sealed record SignalSurvey(
    RowCounts Counts,
    ulong Fingerprint,
    ulong[] Keys,
    float[] Sample,
    FlatRows FlatRows,
    ColumnTotals Columns
)
{
    public SignalSurvey Merge(SignalSurvey next, int sampleSize, int signalLength)
    {
        ulong[] keys = new ulong[Math.Min(sampleSize, Keys.Length + next.Keys.Length)];
        float[] sample = new float[keys.Length * signalLength];
        int ours = 0;
        int theirs = 0;
        for (int row = 0; row < keys.Length; row++)
        {
            bool takeOurs = theirs == next.Keys.Length || (ours < Keys.Length && Keys[ours] <= next.Keys[theirs]);
            SignalSurvey from = takeOurs ? this : next;
            int index = takeOurs ? ours++ : theirs++;
            keys[row] = from.Keys[index];
            from.Sample.AsSpan(index * signalLength, signalLength).CopyTo(sample.AsSpan(row * signalLength));
        }

        ulong fingerprint = SeededRandom.At((long)Fingerprint, (long)next.Fingerprint);
        return new SignalSurvey(
            Counts + next.Counts,
            fingerprint,
            keys,
            sample,
            FlatRows.Merge(next.FlatRows, signalLength),
            Columns.Merge(next.Columns)
        );
    }
}
