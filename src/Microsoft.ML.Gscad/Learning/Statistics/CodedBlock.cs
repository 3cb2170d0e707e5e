using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>What one thread found about a few rows, kept until it can be added up in row order.</summary>
internal sealed class CodedBlock(int signalLength, Workers workers)
{
    public const int Rows = 64;

    /// <summary>The work for removal costs grows with the square of a code's atoms, so a long code estimates only some of them.</summary>
    private const int TrialsPerSignal = 6;

    private readonly float[] _signals = new float[Rows * signalLength];
    private readonly float[] _fit = new float[signalLength];

    private OvershootGuard? _overshootGuard;

    public IterationTotals Totals { get; private set; }

    /// <summary>The update codes of the usable rows.</summary>
    public CodeList Codes { get; } = new();

    /// <summary>For each usable row, its squared error + penalty · count.</summary>
    public List<double> Costs { get; } = [];

    public List<int> UsedAtoms { get; } = [];

    public List<(int Atom, double Cost)> Trials { get; } = [];

    public List<(int Atom, int Replacement)> Replacements { get; } = [];

    [MethodImpl(Simd.Inline)]
    public Span<float> Signal(int usableRow) => _signals.AsSpan(usableRow * signalLength, signalLength);

    [MethodImpl(Simd.Hot)]
    public void Code(
        ReadOnlySpan<float> signals,
        IterationRequest request,
        SignalEncoder encoder,
        SignalEncoder? previousEncoder
    )
    {
        Totals = default;
        _overshootGuard = null;
        Codes.Clear();
        Costs.Clear();
        UsedAtoms.Clear();
        Trials.Clear();
        Replacements.Clear();
        double idleEnergy = Math.Min(request.Coder.IdleEnergy, request.UpdateCoder?.IdleEnergy ?? double.MaxValue);
        foreach (int row in encoder.Rows(signals, idleEnergy))
        {
            workers.ThrowIfCancelled();
            ReadOnlySpan<float> raw = signals.Slice(row * signalLength, signalLength);
            if (RowCounts.Of(raw).Usable > 0)
                Totals += CodeRow(raw, row, request, encoder, previousEncoder);
        }
    }

    [MethodImpl(Simd.Hot)]
    private IterationTotals CodeRow(
        ReadOnlySpan<float> raw,
        int row,
        IterationRequest request,
        SignalEncoder encoder,
        SignalEncoder? previousEncoder
    )
    {
        PreparedSignal prepared = encoder.Prepared(row);
        double weight = Math.Min(1, request.LargestNorm * request.LargestNorm / prepared.RawEnergy);

        SignalCode code = encoder.Encode(row, request.Coder);
        int count = code.Atoms.Length;
        double error = weight * code.SquaredError;
        UsedAtoms.AddRange(code.Atoms);
        Costs.Add(error + request.Coder.Penalty * count);
        if (request.EstimatesRemovalCosts)
            EstimateRemovalCosts(
                code.Atoms,
                request.SkippedAtoms,
                encoder,
                weight,
                BitConverter.SingleToInt32Bits(prepared.Energy)
            );

        bool hasMissing = prepared.Observed < signalLength;
        SparseCoder updateCoder = request.UpdateCoder ?? request.Coder;
        SignalCode updateCode = code;
        if (hasMissing && updateCoder.IsOmp)
        {
            _overshootGuard ??= new OvershootGuard(request.Dictionary, request.Preprocessing);
            updateCode = _overshootGuard.Encode(encoder, row, raw, updateCoder);
        }
        else if (request.UpdateCoder is not null)
        {
            updateCode = encoder.Encode(row, updateCoder);
        }

        if (updateCode.Atoms.Length > 0 || request.WorstSignalCount > 0)
            KeepSignal(raw, updateCode, request, hasMissing);
        if (weight < 1)
            ScaleDown(updateCode, (float)Math.Sqrt(weight));
        Codes.Add(updateCode);

        double codeL1 = 0;
        foreach (float value in updateCode.Values)
            codeL1 += Math.Abs(value);
        double codeChange = 0;
        if (previousEncoder is not null)
            codeChange = SquaredDistance(updateCode.Sorted(), previousEncoder.EncodeOne(raw, request.Coder).Sorted());

        return new IterationTotals(
            Rows: 1,
            Entries: prepared.Observed,
            NonZeros: count,
            SquaredNonZeros: count * count,
            SquaredError: error,
            CodedRows: count > 0 ? 1 : 0,
            LogNorms: count > 0 ? Math.Log(prepared.RawEnergy) / 2 : 0,
            CodeL1: codeL1,
            CodeChange: codeChange
        );
    }

    private void ScaleDown(SignalCode code, float factor)
    {
        Span<float> signal = Signal(Codes.Count);
        TensorPrimitives.Multiply(code.Values, factor, code.Values);
        TensorPrimitives.Multiply(signal, factor, signal);
    }

    /// <summary>Between two sorted codes.</summary>
    private static double SquaredDistance(SignalCode left, SignalCode right)
    {
        double sum = 0;
        int i = 0;
        int k = 0;
        while (i < left.Atoms.Length || k < right.Atoms.Length)
        {
            int leftAtom = i < left.Atoms.Length ? left.Atoms[i] : int.MaxValue;
            int rightAtom = k < right.Atoms.Length ? right.Atoms[k] : int.MaxValue;
            float leftValue = leftAtom <= rightAtom ? left.Values[i++] : 0;
            float rightValue = rightAtom <= leftAtom ? right.Values[k++] : 0;
            double difference = leftValue - rightValue;
            sum += difference * difference;
        }

        return sum;
    }

    // The choice hangs on the signal itself, not on its row number, so that it is the same however the data is split.
    [MethodImpl(Simd.Hot)]
    private void EstimateRemovalCosts(
        ReadOnlySpan<int> atoms,
        bool[] skipped,
        SignalEncoder encoder,
        double weight,
        int signalBits
    )
    {
        int stride = (atoms.Length + TrialsPerSignal - 1) / TrialsPerSignal;
        int first = stride > 1 ? (int)(SeededRandom.At(signalBits, 0) % (uint)stride) : 0;
        for (int position = first; position < atoms.Length; position += stride)
        {
            if (skipped.Length > 0 && skipped[atoms[position]])
                continue;
            double cost = encoder.CostWithout(position, out ReadOnlySpan<int> recoded);
            Trials.Add((atoms[position], weight * cost));
            foreach (int atom in recoded)
            {
                if (!atoms.Contains(atom))
                    Replacements.Add((atoms[position], atom));
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void KeepSignal(ReadOnlySpan<float> raw, SignalCode code, IterationRequest request, bool hasMissing)
    {
        Span<float> signal = Signal(Codes.Count);
        request.Preprocessing.Standardise(raw, signal);
        if (request.Preprocessing.Centered)
            TensorPrimitives.Subtract(signal, code.Mean, signal);
        if (!hasMissing)
            return;
        Array.Clear(_fit);
        request.Dictionary.AddAtoms(code.Atoms, code.Values, _fit);
        for (int i = 0; i < signal.Length; i++)
            signal[i] = float.IsNaN(raw[i]) ? _fit[i] : signal[i];
    }
}
