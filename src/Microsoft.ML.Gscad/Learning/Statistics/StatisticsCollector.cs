using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// Turns rows into statistics. Threads first share out the rows to code them, then the atoms to add them up, each
/// atom's sums in row order: so the result is the same to the last bit on any number of threads.
/// </summary>
internal sealed class StatisticsCollector(int signalLength, Workers workers)
{
    /// <summary>A step, the work between two waits of the threads, holds about 4 MB of rows.</summary>
    private const int ValuesPerStep = 1 << 20;
    private const int FewestBlocksPerStep = 8;
    private const int MostBlocksPerStep = 256;

    private readonly CodedBlock?[] _blocks = new CodedBlock?[RowsPerStep(signalLength) / CodedBlock.Rows];

    public static int RowsPerStep(int signalLength)
    {
        int blocks = ValuesPerStep / CodedBlock.Rows / signalLength;
        return Math.Clamp(blocks, FewestBlocksPerStep, MostBlocksPerStep) * CodedBlock.Rows;
    }

    public IterationStatistics Collect(IterationRequest request, IEnumerable<ReadOnlyMemory<float>> rows)
    {
        request.Dictionary.Tables.PrepareGram(workers);
        var statistics = new IterationStatistics(request);
        var encoders = new Encoders?[workers.Count];
        int stepLength = RowsPerStep(signalLength) * signalLength;
        foreach (ReadOnlyMemory<float> signals in rows)
        {
            ReadOnlyMemory<float> rest = signals;
            while (!rest.IsEmpty)
            {
                ReadOnlyMemory<float> step = rest[..Math.Min(stepLength, rest.Length)];
                int blockCount = CodeBlocks(step, request, encoders);
                AddBlocks(blockCount, request, statistics);
                rest = rest[step.Length..];
            }
        }

        return statistics;
    }

    /// <summary>Returns how many blocks the step fills.</summary>
    private int CodeBlocks(ReadOnlyMemory<float> step, IterationRequest request, Encoders?[] encoders)
    {
        int blockLength = CodedBlock.Rows * signalLength;
        int blockCount = (step.Length + blockLength - 1) / blockLength;
        workers.ForEach(blockCount, encoders, () => new Encoders(request), CodeBlock);
        return blockCount;

        void CodeBlock(int index, Encoders ownEncoders)
        {
            int start = index * blockLength;
            ReadOnlySpan<float> rows = step.Span.Slice(start, Math.Min(blockLength, step.Length - start));
            CodedBlock block = _blocks[index] ??= new CodedBlock(signalLength, workers);
            block.Code(rows, request, ownEncoders.Current, ownEncoders.Previous);
        }
    }

    private void AddBlocks(int blockCount, IterationRequest request, IterationStatistics statistics)
    {
        int parts = Math.Min(workers.Count, blockCount);
        workers.ForEach(parts + 1, job =>
        {
            if (job < parts)
                AddWeightedAtoms(job);
            else
                AddAllRowSums();
        });

        void AddAllRowSums()
        {
            for (int block = 0; block < blockCount; block++)
                AddRowSums(_blocks[block]!, request, statistics);
        }

        void AddWeightedAtoms(int part)
        {
            int firstAtom = statistics.AtomCount * part / parts;
            int endAtom = statistics.AtomCount * (part + 1) / parts;
            for (int block = 0; block < blockCount; block++)
            {
                workers.ThrowIfCancelled();
                AddAtomSums(_blocks[block]!, statistics, firstAtom, endAtom);
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void AddRowSums(CodedBlock block, IterationRequest request, IterationStatistics statistics)
    {
        statistics.Totals += block.Totals;
        foreach (int atom in block.UsedAtoms)
            statistics.Usage[atom]++;
        foreach ((int atom, double cost) in block.Trials)
        {
            statistics.RemovalTrials[atom]++;
            statistics.RemovalCosts[atom] += cost;
            statistics.SquaredRemovalCosts[atom] += cost * cost;
        }

        foreach ((int atom, int replacement) in block.Replacements)
            statistics.Replacements[atom * statistics.AtomCount + replacement]++;
        if (request.WorstSignalCount > 0)
            OfferWorstSignals(block, request, statistics);
    }

    [MethodImpl(Simd.Hot)]
    private static void OfferWorstSignals(CodedBlock block, IterationRequest request, IterationStatistics statistics)
    {
        for (int row = 0; row < block.Costs.Count; row++)
        {
            if (!statistics.IsAmongWorst(block.Costs[row]))
                continue;
            float[] signal = block.Signal(row).ToArray();
            float[] residual = new float[signal.Length];
            request.Dictionary.AddAtoms(block.Codes.Atoms(row), block.Codes.Values(row), residual);
            TensorPrimitives.Subtract(signal, residual, residual);
            statistics.Offer(new BadlyCodedSignal(block.Costs[row], signal, residual));
        }
    }

    [MethodImpl(Simd.Hot)]
    private void AddAtomSums(CodedBlock block, IterationStatistics statistics, int firstAtom, int endAtom)
    {
        int count = statistics.AtomCount;
        for (int row = 0; row < block.Codes.Count; row++)
        {
            ReadOnlySpan<int> atoms = block.Codes.Atoms(row);
            ReadOnlySpan<float> values = block.Codes.Values(row);
            for (int i = 0; i < atoms.Length; i++)
            {
                bool isOurs = (uint)(atoms[i] - firstAtom) < (uint)(endAtom - firstAtom);
                if (!isOurs)
                    continue;
                double value = values[i];
                Span<double> gramRow = statistics.CodeGram.AsSpan(atoms[i] * count, count);
                for (int k = 0; k < atoms.Length; k++)
                    gramRow[atoms[k]] += value * values[k];
                Vectors.AddScaled(block.Signal(row), value, statistics.CodeSignal.AsSpan(atoms[i] * signalLength));
            }
        }
    }

    private sealed class Encoders(IterationRequest request)
    {
        public SignalEncoder Current { get; } = new(request.Dictionary, request.Preprocessing);

        public SignalEncoder? Previous { get; } =
            request.Previous is null ? null : new(request.Previous, request.Preprocessing, batchRows: 1);
    }
}
