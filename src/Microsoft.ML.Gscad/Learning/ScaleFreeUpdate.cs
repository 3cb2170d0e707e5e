using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The GSCAD update for unit atoms, weighted so that its effect depends on neither the data's scale nor its row count.</summary>
internal static class ScaleFreeUpdate
{
    /// <summary>The weighted AAᵀ of a typical atom. At 3 and λ = 0.05, entries under about 1.5% of an atom's largest become zero.</summary>
    private const double LeastStiffness = 3;

    /// <summary>On clean data the cut is lowered to this many standard errors of an entry, so that it does not limit the fit.</summary>
    private const double StandardErrors = 5;

    /// <summary>Returns unit atoms; an atom that nothing used comes back zero.</summary>
    public static float[] Run(
        LearningProblem problem,
        SparseDictionary dictionary,
        RoundStatistics statistics,
        double noise
    )
    {
        int count = dictionary.AtomCount,
            length = dictionary.SignalLength;

        // λ is meant for atoms whose largest entry is 1, so the sums are restated for those.
        float[] atoms = dictionary.Values.ToArray();
        double[] peaks =
        [
            .. Enumerable
                .Range(0, count)
                .Select(atom => Math.Max(Math.Abs(TensorPrimitives.MaxMagnitude(dictionary.GetAtom(atom))), 1e-6)),
        ];
        double[] gram = new double[count * count],
            products = new double[atoms.Length];
        for (int atom = 0; atom < count; atom++)
        {
            Span<double> row = gram.AsSpan(atom * count, count);
            TensorPrimitives.Multiply<double>(statistics.CodeGram.AsSpan(atom * count, count), peaks, row);
            TensorPrimitives.Multiply(row, peaks[atom], row);
            TensorPrimitives.Multiply(
                statistics.CodeSignal.AsSpan(atom * length, length),
                peaks[atom],
                products.AsSpan(atom * length, length)
            );
            TensorPrimitives.Divide(dictionary.GetAtom(atom), (float)peaks[atom], atoms.AsSpan(atom * length, length));
        }

        double[] energies =
        [
            .. Enumerable.Range(0, count).Select(atom => gram[atom * count + atom]).Where(energy => energy > 0).Order(),
        ];
        if (energies.Length == 0)
            return dictionary.Values.ToArray();
        double typical = energies[energies.Length / 2];
        double stiffness = problem.Options.Schedule.Stiffness
            ?? Math.Max(LeastStiffness, problem.Options.ScadLambda * Math.Sqrt(typical) / (StandardErrors * noise));
        problem.Update.Run(
            gram,
            products,
            problem.Options.DataWeight ?? stiffness / typical,
            atoms,
            length,
            problem.Workers
        );

        for (int atom = 0; atom < count; atom++)
        {
            if (statistics.Usage[atom] == 0 && gram[atom * count + atom] == 0)
                Array.Clear(atoms, atom * length, length);
            Vectors.Normalize(atoms.AsSpan(atom * length, length));
        }

        return atoms;
    }
}
