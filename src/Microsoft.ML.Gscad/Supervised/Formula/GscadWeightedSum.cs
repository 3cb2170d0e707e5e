namespace Microsoft.ML.Gscad;

/// <summary>A constant plus weighted inputs and atoms: an atom before it is rectified, or a score.</summary>
public sealed class GscadWeightedSum
{
    internal GscadWeightedSum(
        string name,
        double constant,
        IEnumerable<double> inputWeights,
        IEnumerable<double> atomWeights
    ) => (Name, Constant, InputWeights, AtomWeights) = (name, constant, [.. inputWeights], [.. atomWeights]);

    /// <summary>That of the atom, of the class, or else of the label column.</summary>
    public string Name { get; }

    /// <summary>The sum when every input and atom is 0.</summary>
    public double Constant { get; }

    /// <summary>One for each of <see cref="GscadFormula.Inputs"/>. For a score, these are its linear part.</summary>
    public IReadOnlyList<double> InputWeights { get; }

    /// <summary>For a score, one for each of <see cref="GscadFormula.Atoms"/>. For an atom, none.</summary>
    public IReadOnlyList<double> AtomWeights { get; }
}
