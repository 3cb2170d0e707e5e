using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>What one thread found about a few rows, kept until it can be added up in row order.</summary>
internal sealed class CodedBlock(int signalLength)
{
    public const int Rows = 128;

    /// <summary>Judging costs about as much as a code has atoms squared, so long codes have only some of theirs judged.</summary>
    private const int TrialsPerSignal = 6;

    private readonly float[] _signals = new float[Rows * signalLength];
    private readonly float[] _fit = new float[signalLength];

    public RoundTotals Totals { get; private set; }

    /// <summary>The update codes of the usable rows.</summary>
    public CodeList Codes { get; } = new();

    /// <summary>For each usable row, its squared error + price · count.</summary>
    public List<double> Costs { get; } = [];

    public List<int> UsedAtoms { get; } = [];

    public List<(int Atom, double Cost)> Trials { get; } = [];

    public List<(int Atom, int StandIn)> StandIns { get; } = [];

    public Span<float> Signal(int usableRow) => _signals.AsSpan(usableRow * signalLength, signalLength);

    [MethodImpl(Simd.Hot)]
    public void Code(
        ReadOnlySpan<float> signals,
        RoundRequest request,
        SignalEncoder encoder,
        SignalEncoder? previousEncoder
    )
    {
        Totals = default;
        Codes.Clear();
        Costs.Clear();
        UsedAtoms.Clear();
        Trials.Clear();
        StandIns.Clear();
        foreach (
            int row in encoder.Rows(
                signals,
                Math.Min(request.Coder.IdleEnergy, request.UpdateCoder?.IdleEnergy ?? double.MaxValue)
            )
        )
        {
            ReadOnlySpan<float> raw = signals.Slice(row * signalLength, signalLength);
            if (RowCounts.Of(raw).Usable == 0)
                continue;

            PreparedSignal prepared = encoder.Prepared(row);
            SignalCode code = encoder.Encode(row, request.Coder);
            int count = code.Atoms.Length;
            double weight = Math.Min(1, request.LargestNorm * request.LargestNorm / prepared.RawEnergy),
                error = weight * code.SquaredError,
                l1 = 0;
            UsedAtoms.AddRange(code.Atoms);
            Costs.Add(error + request.Coder.Penalty * count);
            if (request.JudgesAtoms)
                Judge(code.Atoms, encoder, weight, BitConverter.SingleToInt32Bits(prepared.Energy));
            if (request.UpdateCoder is SparseCoder updateCoder)
                code = encoder.Encode(row, updateCoder);

            if (code.Atoms.Length > 0 || request.WorstSignalCount > 0)
                KeepSignal(raw, code, request, prepared.Observed < signalLength);
            if (weight < 1)
            {
                TensorPrimitives.Multiply(code.Values, (float)Math.Sqrt(weight), code.Values);
                TensorPrimitives.Multiply(Signal(Codes.Count), (float)Math.Sqrt(weight), Signal(Codes.Count));
            }

            Codes.Add(code);
            foreach (float value in code.Values)
                l1 += Math.Abs(value);
            double change = previousEncoder is null
                ? 0
                : SquaredDistance(code.Sorted(), previousEncoder.EncodeOne(raw, request.Coder).Sorted());
            Totals += new RoundTotals(
                1,
                prepared.Observed,
                count,
                count * count,
                error,
                count > 0 ? 1 : 0,
                count > 0 ? Math.Log(prepared.RawEnergy) / 2 : 0,
                l1,
                change
            );
        }
    }

    private static double SquaredDistance(SignalCode left, SignalCode right)
    {
        double sum = 0;
        for (int i = 0, k = 0; i < left.Atoms.Length || k < right.Atoms.Length; )
        {
            int leftAtom = i < left.Atoms.Length ? left.Atoms[i] : int.MaxValue,
                rightAtom = k < right.Atoms.Length ? right.Atoms[k] : int.MaxValue;
            double difference =
                (leftAtom <= rightAtom ? left.Values[i++] : 0) - (rightAtom <= leftAtom ? right.Values[k++] : 0);
            sum += difference * difference;
        }

        return sum;
    }

    // The choice hangs on the signal itself, not on its row number, so that it is the same however the data is split.
    [MethodImpl(Simd.Hot)]
    private void Judge(ReadOnlySpan<int> atoms, SignalEncoder encoder, double weight, int signalBits)
    {
        int stride = (atoms.Length + TrialsPerSignal - 1) / TrialsPerSignal;
        for (
            int position = stride > 1 ? (int)(SeededRandom.At(signalBits, 0) % (uint)stride) : 0;
            position < atoms.Length;
            position += stride
        )
        {
            Trials.Add((atoms[position], weight * encoder.CostWithout(position, out ReadOnlySpan<int> mended)));
            foreach (int atom in mended)
            {
                if (!atoms.Contains(atom))
                    StandIns.Add((atoms[position], atom));
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void KeepSignal(ReadOnlySpan<float> raw, SignalCode code, RoundRequest request, bool hasGaps)
    {
        Span<float> signal = Signal(Codes.Count);
        TensorPrimitives.Subtract(raw, code.Mean, signal);
        if (request.Preprocessing.Offset.Length > 0)
            TensorPrimitives.Subtract(signal, request.Preprocessing.Offset, signal);
        if (!hasGaps)
            return;
        Array.Clear(_fit);
        request.Dictionary.AddAtoms(code.Atoms, code.Values, _fit);
        for (int i = 0; i < signal.Length; i++)
            signal[i] = float.IsNaN(raw[i]) ? _fit[i] : signal[i];
    }
}
