using System.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>One signal's code. It points into its encoder's scratch space, and lasts until the encoder's next call.</summary>
internal readonly ref struct SignalCode(Span<int> atoms, Span<float> values, float mean, double squaredError)
{
    public Span<int> Atoms { get; } = atoms;

    public Span<float> Values { get; } = values;

    /// <summary>The constant that centring took out; NaN for a signal that cannot be coded.</summary>
    public float Mean { get; } = mean;

    /// <summary>Over the observed entries, by OMP's or Lasso's own bookkeeping: good to about 1e-6 of the signal's energy.</summary>
    public double SquaredError { get; } = squaredError;

    /// <summary>Moves each negative coefficient, as its magnitude, to a second copy of the atoms, in place.</summary>
    public SignalCode SplitBySign(int atomCount)
    {
        for (int i = 0; i < Atoms.Length; i++)
        {
            if (Values[i] < 0)
            {
                Atoms[i] += atomCount;
                Values[i] = -Values[i];
            }
        }

        return this;
    }

    /// <summary>Puts the atoms in increasing order, in place.</summary>
    [MethodImpl(Simd.Hot)]
    public SignalCode Sorted()
    {
        Span<int> atoms = Atoms;
        Span<float> values = Values;
        if (atoms.Length > Simd.Block)
            atoms.Sort(values);
        else if (atoms.Length > 1)
            SortByRank(atoms, values);
        return this;
    }

    /// <summary>Counting ranks has no branch to mispredict, which makes it the faster way for a short code.</summary>
    [MethodImpl(Simd.Inline)]
    private static void SortByRank(Span<int> atoms, Span<float> values)
    {
        ShortRow<int> oldAtoms = default;
        ShortRow<float> oldValues = default;
        for (int i = 0; i < atoms.Length; i++)
        {
            oldAtoms[i] = atoms[i];
            oldValues[i] = values[i];
        }

        ShortRow<int> ranks = default;
        for (int at = 0; at < atoms.Length; at += Vector<int>.Count)
        {
            Vector<int> keys = Vector.LoadUnsafe(in oldAtoms[at]);

            // A comparison gives −1 where it holds, so subtracting it counts.
            var smallerAtoms = Vector<int>.Zero;
            foreach (int atom in atoms)
                smallerAtoms -= Vector.LessThan(new(atom), keys);
            smallerAtoms.StoreUnsafe(ref ranks[at]);
        }

        for (int i = 0; i < atoms.Length; i++)
        {
            atoms[ranks[i]] = oldAtoms[i];
            values[ranks[i]] = oldValues[i];
        }
    }

    [InlineArray(Simd.Block)]
    private struct ShortRow<TItem>
    {
        private TItem _first;
    }
}
