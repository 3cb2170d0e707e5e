namespace Microsoft.ML.Gscad.Series;

/// <summary>Finds a model's motifs in a stream of rows, in bounded memory.</summary>
internal sealed class MotifLabels(MotifModel model, bool hasKeys, Workers workers)
{
    // The places in a row's results. All but the first are set only where an occurrence starts.
    public const int CoveringMotif = 0;
    private const int StartingMotif = 1;
    private const int Height = 2;
    private const int Fit = 3;

    private readonly KeyedBlocks _blocks = new(model.Samples.Angles.Turns.Length, model.Margin, hasKeys);

    public int LookAhead => _blocks.LookAhead;

    /// <summary>For each row, its results. Motifs count from 1 there, and 0 is none.</summary>
    public IEnumerable<float[]> Of(IEnumerable<SeriesRow> rows) => _blocks.Map(rows, (columns, _) =>
        {
            float[][] results = [.. Enumerable.Range(0, Fit + 1).Select(_ => new float[columns[0].Length])];
            foreach (MotifMatch match in model.Find(columns, workers))
            {
                results[CoveringMotif].AsSpan(match.Start, model.Motifs[match.Atom].Length).Fill(match.Atom + 1);
                (results[StartingMotif][match.Start], results[Height][match.Start], results[Fit][match.Start]) = (
                    match.Atom + 1,
                    match.Height,
                    match.Fit
                );
            }

            return results;
        });

    /// <summary>In the order of their starts. An end is counted in the rows of its own series.</summary>
    public GscadOccurrence[] Occurrences(IEnumerable<SeriesRow> rows)
    {
        Queue<ulong> keys = [];
        List<(ulong Key, int Left, GscadOccurrence Begun)> open = [];
        List<GscadOccurrence> found = [];
        long row = 0;
        foreach (float[] results in Of(rows.Select(sample => Remember(sample, keys))))
        {
            ulong key = keys.Dequeue();
            if ((int)results[StartingMotif] - 1 is int motif and >= 0)
                open.Add((key, model.Motifs[motif].Length, new(motif, row, row, results[Height], results[Fit])));

            for (int i = open.Count - 1; i >= 0; i--)
            {
                (ulong own, int left, GscadOccurrence begun) = open[i];
                open[i] = (own, own == key ? left - 1 : left, begun);
                if (open[i].Left > 0)
                    continue;

                found.Add(new(begun.Motif, begun.Start, row, begun.Height, begun.Fit));
                open.RemoveAt(i);
            }

            row++;
        }

        return [.. found.OrderBy(occurrence => occurrence.Start)];
    }

    private static SeriesRow Remember(SeriesRow row, Queue<ulong> keys)
    {
        keys.Enqueue(row.Key);
        return row;
    }
}
