namespace Microsoft.ML.Gscad.Learning;

/// <summary>Proposes new atoms from badly coded signals.</summary>
internal static class AtomSeeder
{
    /// <summary>A seed closer than this to an atom would only split the rows that use that atom.</summary>
    private const float MaximumCosine = 0.9f;

    /// <summary>
    /// Seeds alternate between a residual, which finds a direction that is missing, and a whole signal, which finds an
    /// atom that the others can only imitate together.
    /// </summary>
    public static SparseDictionary Extend(
        SparseDictionary dictionary,
        IEnumerable<BadlyCodedSignal> worstFirst,
        int atMost,
        LearningProblem problem
    )
    {
        int length = dictionary.SignalLength;
        float[] atoms = [.. dictionary.Values, .. new float[atMost * length]];
        int filled = dictionary.Values.Length;
        foreach ((int rank, BadlyCodedSignal candidate) in worstFirst.Index())
        {
            if (filled == atoms.Length)
                break;
            float[] seed = [.. rank % 2 == 0 ? candidate.Residual : candidate.Signal];
            problem.Workers.ThrowIfCancelled();
            if (problem.Options.NonNegative)
                TensorPrimitives.Max(seed, 0, seed);
            double norm = Vectors.Normalize(seed);
            if (!double.IsNormal(norm) || !IsNew(seed, atoms.AsSpan(0, filled)))
                continue;
            seed.CopyTo(atoms, filled);
            filled += length;
        }

        return new SparseDictionary(atoms.AsSpan(0, filled), length);
    }

    private static bool IsNew(ReadOnlySpan<float> seed, ReadOnlySpan<float> atoms)
    {
        for (int start = 0; start < atoms.Length; start += seed.Length)
        {
            float cosine = TensorPrimitives.Dot(seed, atoms.Slice(start, seed.Length));
            if (Math.Abs(cosine) >= MaximumCosine)
                return false;
        }

        return true;
    }
}
