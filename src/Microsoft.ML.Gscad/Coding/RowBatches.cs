namespace Microsoft.ML.Gscad.Coding;

/// <summary>Runs a model over a span of signals, in blocks that threads share out.</summary>
internal static unsafe class RowBatches
{
    private delegate void BlockJob(int block, ReadOnlySpan<float> signals, Scratch scratch);

    public static SparseCodes Encode(CodingModel model, ReadOnlySpan<float> signals, int? numberOfThreads)
    {
        int length = model.Dictionary.SignalLength;
        int count = CountSignals(signals, length);
        var blocks = new CodeList[BlockCount(count)];
        ForEachBlock(model, signals, numberOfThreads, EncodeBlock);
        return new SparseCodes(blocks, count, model.Dictionary.AtomCount);

        void EncodeBlock(int block, ReadOnlySpan<float> rows, Scratch scratch)
        {
            (RowCoder coder, CodeList codes) = scratch;
            codes.Clear();
            foreach (int row in coder.Rows(rows))
                codes.Add(coder.Encode(row, rows.Slice(row * length, length)).Sorted());
            blocks[block] = codes.TrimmedCopy();
        }
    }

    public static float[] Denoise(CodingModel model, ReadOnlySpan<float> signals, int? numberOfThreads)
    {
        int length = model.Dictionary.SignalLength;
        float[] estimates = new float[CountSignals(signals, length) * length];
        ForEachBlock(model, signals, numberOfThreads, DenoiseBlock);
        return estimates;

        void DenoiseBlock(int block, ReadOnlySpan<float> rows, Scratch scratch)
        {
            Span<float> destination = estimates.AsSpan(block * SparseCodes.BlockRows * length);
            RowCoder coder = scratch.Coder;
            foreach (int row in coder.Rows(rows))
            {
                SignalCode code = coder.Encode(row, rows.Slice(row * length, length));
                coder.Denoise(row, rows, code, destination.Slice(row * length, length));
            }
        }
    }

    public static float[] Reconstruct(CodingModel model, ReadOnlySpan<float> codes, ReadOnlySpan<float> means)
    {
        SparseDictionary dictionary = model.Dictionary;
        int count = codes.Length / dictionary.AtomCount;
        if (codes.Length % dictionary.AtomCount != 0)
            throw new ArgumentException(
                $"{codes.Length} values do not make whole codes for {dictionary.AtomCount} atoms.",
                nameof(codes)
            );
        if (model.Preprocessing.Centered && means.Length != count)
            throw new ArgumentException(
                $"This model takes each signal's mean out, so {count} codes need {count} means, not {means.Length}. Give zeros to leave them out.",
                nameof(means)
            );
        if (!model.Preprocessing.Centered && means.ContainsAnyExcept(0f))
            throw new ArgumentException("This model takes no mean out of its signals, so give none.", nameof(means));

        int length = dictionary.SignalLength;
        int[] atoms = [.. Enumerable.Range(0, dictionary.AtomCount)];
        float[] signals = new float[checked(count * length)];
        for (int row = 0; row < count; row++)
        {
            ReadOnlySpan<float> code = codes.Slice(row * atoms.Length, atoms.Length);
            float mean = model.Preprocessing.Centered ? means[row] : 0;
            model.Preprocessing.Reconstruct(dictionary, atoms, code, mean, signals.AsSpan(row * length, length));
        }

        return signals;
    }

    private static int CountSignals(ReadOnlySpan<float> signals, int length) =>
        signals.Length % length == 0
            ? signals.Length / length
            : throw new ArgumentException(
                $"{signals.Length} values do not make whole signals of length {length}.",
                nameof(signals)
            );

    private static int BlockCount(int rows) => (rows + SparseCodes.BlockRows - 1) / SparseCodes.BlockRows;

    private static void ForEachBlock(CodingModel model, ReadOnlySpan<float> signals, int? numberOfThreads, BlockJob job)
    {
        Require.AtLeast(numberOfThreads, 1);
        int length = model.Dictionary.SignalLength;
        int count = signals.Length / length;
        var workers = new Workers(numberOfThreads);
        var scratches = new Scratch?[Math.Min(workers.Count, BlockCount(count))];
        fixed (float* pinned = signals)
        {
            // A lambda can capture neither a span nor a fixed variable.
            float* first = pinned;
            workers.ForEach(BlockCount(count), scratches, CreateScratch, RunBlock);

            void RunBlock(int block, Scratch scratch)
            {
                int firstRow = block * SparseCodes.BlockRows;
                int rows = Math.Min(SparseCodes.BlockRows, count - firstRow);
                job(block, new ReadOnlySpan<float>(first + (long)firstRow * length, rows * length), scratch);
            }
        }

        foreach (Scratch scratch in scratches.OfType<Scratch>())
            model.Dictionary.SpareCoders.Return(scratch.Coder);

        Scratch CreateScratch() => new(model.Dictionary.SpareCoders.Take(model), new CodeList());
    }

    /// <summary>What one thread reuses from block to block.</summary>
    private sealed record Scratch(RowCoder Coder, CodeList Codes);
}
