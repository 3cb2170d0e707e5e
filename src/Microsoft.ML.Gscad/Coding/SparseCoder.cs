using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad;

/// <summary>A rule that turns a signal y into a sparse code a on a dictionary D. Immutable.</summary>
public sealed class SparseCoder
{
    internal SparseCoder(
        CoderKind kind,
        int? maximumAtoms = null,
        double maximumSquaredError = 0,
        double penalty = 0,
        bool nonNegative = false
    )
    {
        Require.AtLeast(maximumAtoms, 1);
        Require.AtLeast(maximumSquaredError, 0);
        Require.AtLeast(penalty, 0);
        (Kind, MaximumAtoms, MaximumSquaredError, Penalty, NonNegative) = (
            kind,
            maximumAtoms ?? int.MaxValue,
            maximumSquaredError,
            penalty,
            nonNegative
        );
    }

    internal CoderKind Kind { get; }

    internal int MaximumAtoms { get; }

    internal double MaximumSquaredError { get; }

    /// <summary>The price of an atom (OMP), of the L1 norm (Lasso), or the threshold.</summary>
    internal double Penalty { get; }

    internal bool NonNegative { get; }

    internal bool IsOmp => Kind is CoderKind.Omp or CoderKind.PlainOmp;

    /// <summary>A signal with at most this energy gets an empty code on any dictionary.</summary>
    internal double IdleEnergy => IsOmp ? Math.Max(MaximumSquaredError, Penalty) : MaximumSquaredError;

    /// <summary>Orthogonal matching pursuit: adds atoms until the first of the given limits is met.</summary>
    /// <param name="maximumAtoms">The most atoms in a code; clamped to what the dictionary can give.</param>
    /// <param name="maximumSquaredError">Stop once |y − Da|² is at most this.</param>
    /// <param name="minimumGain">An atom must lower |y − Da|² by more than this to enter the code, and to stay in it.</param>
    /// <param name="orderRecursive">True picks the atom that lowers the error most, as SPAMS does; false the most correlated one, as scikit-learn does.</param>
    public static SparseCoder Omp(
        int? maximumAtoms = null,
        double? maximumSquaredError = null,
        double? minimumGain = null,
        bool orderRecursive = true
    )
    {
        if (maximumAtoms is null && maximumSquaredError is null && minimumGain is null)
            throw new ArgumentException(
                "OMP needs a rule to stop by: give maximumAtoms, maximumSquaredError or minimumGain."
            );
        Require.AtLeast(minimumGain, 0);
        return new SparseCoder(
            orderRecursive ? CoderKind.Omp : CoderKind.PlainOmp,
            maximumAtoms,
            maximumSquaredError ?? 0,
            minimumGain ?? 0
        );
    }

    /// <summary>Minimises ½|y − Da|² + penalty·|a|₁.</summary>
    /// <param name="penalty">The weight of the L1 norm.</param>
    /// <param name="nonNegative">Whether to require a ≥ 0.</param>
    public static SparseCoder Lasso(double penalty, bool nonNegative = false) =>
        new(CoderKind.Lasso, penalty: penalty, nonNegative: nonNegative);

    /// <summary>Minimises |a|₁ subject to a bound on |y − Da|². Where no code meets the bound, gives the closest.</summary>
    /// <param name="maximumSquaredError">The bound.</param>
    /// <param name="nonNegative">Whether to require a ≥ 0.</param>
    public static SparseCoder LassoToError(double maximumSquaredError, bool nonNegative = false) =>
        new(CoderKind.Lasso, maximumSquaredError: maximumSquaredError, nonNegative: nonNegative);

    /// <summary>
    /// Codes each atom d alone, as soft(dᵀy, threshold) / |d|². The fastest coder, and the one that exports to ONNX.
    /// It makes good features, but reconstructs well only with orthogonal atoms.
    /// </summary>
    /// <param name="threshold">How far each correlation moves toward zero.</param>
    /// <param name="nonNegative">Whether to drop negative coefficients.</param>
    public static SparseCoder SoftThreshold(double threshold, bool nonNegative = false)
    {
        Require.AtLeast(threshold, 0);
        return new SparseCoder(CoderKind.SoftThreshold, penalty: threshold, nonNegative: nonNegative);
    }

    /// <summary>The coder's name and settings.</summary>
    public override string ToString()
    {
        string?[] settings =
        [
            MaximumAtoms < int.MaxValue ? $"maximumAtoms: {MaximumAtoms}" : null,
            MaximumSquaredError > 0 ? Require.Text($"maximumSquaredError: {MaximumSquaredError:G4}") : null,
            Penalty > 0
                ? Require.Text(
                    $"{(IsOmp ? "minimumGain" : Kind == CoderKind.Lasso ? "penalty" : "threshold")}: {Penalty:G4}"
                )
                : null,
            NonNegative ? "nonNegative: true" : null,
            Kind == CoderKind.PlainOmp ? "orderRecursive: false" : null,
        ];
        string name =
            IsOmp ? nameof(Omp)
            : MaximumSquaredError > 0 ? nameof(LassoToError)
            : Kind.ToString();
        return $"{name}({string.Join(", ", settings.OfType<string>())})";
    }
}
