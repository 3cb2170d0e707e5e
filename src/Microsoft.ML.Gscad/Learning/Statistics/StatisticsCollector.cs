using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// Turns rows into statistics. Threads first share out the rows to code them, then the atoms to add them up, each
/// atom's sums in row order: so the result is the same to the last bit on any number of threads.
/// </summary>
internal sealed class StatisticsCollector(int signalLength, Workers workers)
{
    private readonly CodedBlock?[] _blocks = new CodedBlock?[RowsPerStep(signalLength) / CodedBlock.Rows];

    /// <summary>The rows handled between two waits of the threads: about 4 MB of them.</summary>
    public static int RowsPerStep(int signalLength) => Math.Clamp(8192 / signalLength, 4, 128) * CodedBlock.Rows;

    public RoundStatistics Collect(RoundRequest request, IEnumerable<ReadOnlyMemory<float>> rows)
    {
        var statistics = new RoundStatistics(request);
        var encoders = new Encoders?[workers.Count];
        int blockLength = CodedBlock.Rows * signalLength,
            stepLength = _blocks.Length * blockLength;
        foreach (ReadOnlyMemory<float> signals in rows)
        {
            for (ReadOnlyMemory<float> rest = signals; !rest.IsEmpty; rest = rest[Math.Min(stepLength, rest.Length)..])
            {
                ReadOnlyMemory<float> step = rest[..Math.Min(stepLength, rest.Length)];
                int blocks = (step.Length + blockLength - 1) / blockLength,
                    parts = Math.Min(workers.Count, blocks);
                workers.ForEach(
                    blocks,
                    encoders,
                    () => new Encoders(request),
                    (block, mine) =>
                    {
                        ReadOnlySpan<float> blockRows = step.Span[(block * blockLength)..];
                        (_blocks[block] ??= new CodedBlock(signalLength)).Code(
                            blockRows[..Math.Min(blockLength, blockRows.Length)],
                            request,
                            mine.Current,
                            mine.Previous
                        );
                    }
                );
                workers.ForEach(parts, part =>
                {
                    for (int block = 0; block < blocks; block++)
                        AddAtomSums(_blocks[block]!, statistics, part, parts);
                });
                for (int block = 0; block < blocks; block++)
                    AddRowSums(_blocks[block]!, request, statistics);
            }
        }

        return statistics;
    }

    [MethodImpl(Simd.Hot)]
    private static void AddRowSums(CodedBlock block, RoundRequest request, RoundStatistics statistics)
    {
        statistics.Totals += block.Totals;
        foreach (int atom in block.UsedAtoms)
            statistics.Usage[atom]++;
        foreach ((int atom, double cost) in block.Trials)
        {
            statistics.RemovalTrials[atom]++;
            statistics.RemovalCosts[atom] += cost;
        }

        foreach ((int atom, int standIn) in block.StandIns)
            statistics.StandIns[atom * statistics.AtomCount + standIn]++;
        for (int row = 0; request.WorstSignalCount > 0 && row < block.Costs.Count; row++)
        {
            if (!statistics.IsAmongWorst(block.Costs[row]))
                continue;
            float[] signal = block.Signal(row).ToArray(),
                residual = new float[signal.Length];
            request.Dictionary.AddAtoms(block.Codes.Atoms(row), block.Codes.Values(row), residual);
            TensorPrimitives.Subtract(signal, residual, residual);
            statistics.Offer(new BadlyCodedSignal(block.Costs[row], signal, residual));
        }
    }

    [MethodImpl(Simd.Hot)]
    private void AddAtomSums(CodedBlock block, RoundStatistics statistics, int part, int parts)
    {
        int count = statistics.AtomCount,
            first = count * part / parts,
            end = count * (part + 1) / parts;
        for (int row = 0; row < block.Codes.Count; row++)
        {
            ReadOnlySpan<int> atoms = block.Codes.Atoms(row);
            ReadOnlySpan<float> values = block.Codes.Values(row);
            for (int i = 0; i < atoms.Length; i++)
            {
                if ((uint)(atoms[i] - first) >= (uint)(end - first))
                    continue;
                double value = values[i];
                Span<double> gramRow = statistics.CodeGram.AsSpan(atoms[i] * count, count);
                for (int k = 0; k < atoms.Length; k++)
                    gramRow[atoms[k]] += value * values[k];
                Vectors.AddScaled(block.Signal(row), value, statistics.CodeSignal.AsSpan(atoms[i] * signalLength));
            }
        }
    }

    private sealed class Encoders(RoundRequest request)
    {
        public SignalEncoder Current { get; } = new(request.Dictionary, request.Preprocessing);

        public SignalEncoder? Previous { get; } =
            request.Previous is null ? null : new(request.Previous, request.Preprocessing, batchRows: 1);
    }
}
