namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// Keeps OMP from exploding where a row's values are missing. Atoms that nearly agree on the observed entries can take huge opposite
/// coefficients, which cancel there and nowhere else. Such a code is cut back, an atom at a time.
/// </summary>
internal sealed class OvershootGuard(SparseDictionary dictionary, Preprocessing preprocessing)
{
    /// <summary>A code cancels if its terms hold this many times the energy that the whole row seems to have.</summary>
    private const double CancellingEnergyRatio = 2;

    /// <summary>An imputed value overshoots if it passes the largest observed entry by this factor.</summary>
    private const double OvershootRatio = 1.5;

    /// <summary>One atom cancels nothing, and is all that is left: it goes only if the observed entries barely touch it.</summary>
    private const double LoneOvershootRatio = 10;

    /// <summary>A short code that leaves less than this fraction of the energy has found the truth, however large its imputed values.</summary>
    private const double ExactFitFraction = 1e-4;
    private const int EntriesPerAtomInShortCode = 8;

    private readonly float[] _observed = new float[dictionary.SignalLength];
    private readonly float[] _fit = new float[dictionary.SignalLength];

    /// <summary>Codes a row that the encoder has loaded.</summary>
    public SignalCode Encode(SignalEncoder encoder, int row, ReadOnlySpan<float> signal, SparseCoder coder)
    {
        SignalCode code = encoder.Encode(row, coder);
        while (Explodes(code, signal))
            code = encoder.Encode(row, coder, maximumAtoms: code.Atoms.Length - 1);
        return code;
    }

    private bool Explodes(SignalCode code, ReadOnlySpan<float> signal)
    {
        PreparedSignal prepared = PreparedSignal.Prepare(signal, preprocessing, _observed);
        bool isShort = code.Atoms.Length * EntriesPerAtomInShortCode <= prepared.Observed;
        if (isShort && code.SquaredError <= ExactFitFraction * prepared.RawEnergy)
            return false;

        double termEnergy = 0;
        for (int i = 0; i < code.Atoms.Length; i++)
            termEnergy += Math.Pow(code.Values[i] * Vectors.Norm(dictionary.GetAtom(code.Atoms[i])), 2);
        double wholeEnergy = prepared.RawEnergy * signal.Length / prepared.Observed;
        if (!(termEnergy > CancellingEnergyRatio * wholeEnergy))
            return false;

        Array.Clear(_fit);
        dictionary.AddAtoms(code.Atoms, code.Values, _fit);
        double ratio = code.Atoms.Length > 1 ? OvershootRatio : LoneOvershootRatio;
        return Vectors.Peak(_fit) > ratio * Vectors.Peak(_observed) / prepared.Scale;
    }
}
