using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>Proposes new atoms from badly coded signals.</summary>
internal static class AtomSeeder
{
    private const float MaximumCosine = 0.9f;

    /// <summary>
    /// Seeds alternate between a residual, which finds a direction that is missing, and a whole signal, which finds an
    /// atom that the others can only imitate together.
    /// </summary>
    public static SparseDictionary Extend(
        SparseDictionary dictionary,
        IEnumerable<BadlyCodedSignal> worstFirst,
        int atMost
    )
    {
        int length = dictionary.SignalLength,
            count = dictionary.AtomCount;
        float[] atoms = [.. dictionary.Values, .. new float[atMost * length]];
        foreach ((int rank, BadlyCodedSignal candidate) in worstFirst.Index())
        {
            if (count * length == atoms.Length)
                break;
            float[] seed = [.. rank % 2 == 0 ? candidate.Residual : candidate.Signal];
            if (
                double.IsNormal(Vectors.Normalize(seed))
                && Enumerable
                    .Range(0, count)
                    .All(atom =>
                        Math.Abs(TensorPrimitives.Dot(seed, atoms.AsSpan(atom * length, length))) < MaximumCosine
                    )
            )
            {
                seed.CopyTo(atoms, count++ * length);
            }
        }

        return new SparseDictionary(atoms.AsSpan(0, count * length), length);
    }
}
