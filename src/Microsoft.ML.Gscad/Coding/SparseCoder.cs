using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad;

/// <summary>A rule that turns a signal y into a sparse code a on a dictionary D. Immutable.</summary>
public sealed class SparseCoder
{
    internal SparseCoder(
        CoderKind kind,
        int? maximumAtoms = null,
        double maximumSquaredError = 0,
        double penalty = 0,
        bool nonNegative = false,
        double l2Penalty = 0
    )
    {
        Require.AtLeast(maximumAtoms, 1);
        Require.AtLeast(maximumSquaredError, 0);
        Require.AtLeast(penalty, 0);
        Require.Between(l2Penalty, 0, kind == CoderKind.Lasso ? float.MaxValue : 0);
        Kind = kind;
        L2Weight = l2Penalty;
        MaximumAtoms = maximumAtoms ?? int.MaxValue;
        MaximumSquaredError = maximumSquaredError;
        Penalty = penalty;
        NonNegative = nonNegative;
    }

    internal CoderKind Kind { get; }

    internal int MaximumAtoms { get; }

    internal double MaximumSquaredError { get; }

    /// <summary>The weight of sparsity, as model files store it: <see cref="SparsityPenalty"/> for OMP, else <see cref="L1Weight"/>.</summary>
    internal double Penalty { get; }

    /// <summary>The squared error that an atom must save for OMP to use it. Zero for the other coders.</summary>
    internal double SparsityPenalty
    {
        [MethodImpl(Simd.Inline)]
        get => IsOmp ? Penalty : 0;
    }

    /// <summary>Lasso's λ, or the soft threshold, which is the λ of a Lasso on one atom. Zero for OMP.</summary>
    internal double L1Weight
    {
        [MethodImpl(Simd.Inline)]
        get => IsOmp ? 0 : Penalty;
    }

    /// <summary>The elastic net's weight on ½|a|². Zero for the other coders.</summary>
    internal double L2Weight { get; }

    internal bool NonNegative { get; }

    internal bool IsOmp
    {
        [MethodImpl(Simd.Inline)]
        get => Kind is CoderKind.Omp or CoderKind.PlainOmp;
    }

    /// <summary>A signal with at most this energy gets an empty code on any dictionary.</summary>
    internal double IdleEnergy => Math.Max(MaximumSquaredError, SparsityPenalty);

    /// <summary>Whether a setting is in the data's units, and so means something else once columns are scaled.</summary>
    internal bool HasUnits => MaximumSquaredError > 0 || Penalty > 0;

    /// <summary>Orthogonal matching pursuit: adds atoms until the first of the given limits is met.</summary>
    /// <param name="maximumAtoms">The most atoms in a code; clamped to what the dictionary can give.</param>
    /// <param name="maximumSquaredError">Stop once |y − Da|² is at most this.</param>
    /// <param name="minimumGain">An atom must lower |y − Da|² by more than this to enter the code, and to stay in it.</param>
    /// <param name="orderRecursive">True picks the atom that lowers the error most, as SPAMS does; false the most correlated one, as scikit-learn does.</param>
    /// <param name="nonNegative">Whether to require a ≥ 0. It needs <paramref name="orderRecursive"/>.</param>
    public static SparseCoder Omp(
        int? maximumAtoms = null,
        double? maximumSquaredError = null,
        double? minimumGain = null,
        bool orderRecursive = true,
        bool nonNegative = false
    )
    {
        if (nonNegative && !orderRecursive)
            throw new ArgumentException(
                "Non-negative OMP is always order-recursive. Leave orderRecursive unset.",
                nameof(orderRecursive)
            );
        if (maximumAtoms is null && maximumSquaredError is null && minimumGain is null)
            throw new ArgumentException(
                "OMP needs a rule to stop by: give maximumAtoms, maximumSquaredError or minimumGain."
            );
        Require.AtLeast(minimumGain, 0);
        return new SparseCoder(
            orderRecursive ? CoderKind.Omp : CoderKind.PlainOmp,
            maximumAtoms,
            maximumSquaredError ?? 0,
            minimumGain ?? 0,
            nonNegative
        );
    }

    /// <inheritdoc cref="Omp(int?, double?, double?, bool, bool)"/>
    public static SparseCoder Omp(
        int? maximumAtoms,
        double? maximumSquaredError,
        double? minimumGain,
        bool orderRecursive
    ) => Omp(maximumAtoms, maximumSquaredError, minimumGain, orderRecursive, nonNegative: false);

    /// <summary>Minimises ½|y − Da|² + penalty·|a|₁.</summary>
    /// <param name="penalty">The weight of the L1 norm.</param>
    /// <param name="nonNegative">Whether to require a ≥ 0.</param>
    public static SparseCoder Lasso(double penalty, bool nonNegative = false) =>
        new(CoderKind.Lasso, penalty: penalty, nonNegative: nonNegative);

    /// <summary>
    /// Minimises ½|y − Da|² + l1Penalty·|a|₁ + ½·l2Penalty·|a|². Where Lasso picks one of several like atoms, this shares the
    /// weight among them, so codes change less from signal to signal.
    /// </summary>
    /// <param name="l1Penalty">The weight of the L1 norm.</param>
    /// <param name="l2Penalty">The weight of the squared L2 norm.</param>
    /// <param name="nonNegative">Whether to require a ≥ 0.</param>
    public static SparseCoder ElasticNet(double l1Penalty, double l2Penalty, bool nonNegative = false)
    {
        Require.AtLeast(l1Penalty, 0);
        return new SparseCoder(CoderKind.Lasso, penalty: l1Penalty, nonNegative: nonNegative, l2Penalty: l2Penalty);
    }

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
        var settings = new List<string>();
        if (MaximumAtoms < int.MaxValue)
            settings.Add($"maximumAtoms: {MaximumAtoms}");
        if (MaximumSquaredError > 0)
            settings.Add(Require.Text($"maximumSquaredError: {MaximumSquaredError:G4}"));
        if (Penalty > 0)
            settings.Add(Require.Text($"{PenaltyParameterName()}: {Penalty:G4}"));
        if (L2Weight > 0)
            settings.Add(Require.Text($"l2Penalty: {L2Weight:G4}"));
        if (NonNegative)
            settings.Add("nonNegative: true");
        if (Kind == CoderKind.PlainOmp)
            settings.Add("orderRecursive: false");
        return $"{FactoryName()}({string.Join(", ", settings)})";
    }

    internal SparseCoder WithMaximumAtoms(int maximumAtoms) =>
        new(Kind, maximumAtoms, MaximumSquaredError, Penalty, NonNegative, L2Weight);

    internal SparseCoder WithNonNegative(bool nonNegative) =>
        new(Kind, MaximumAtoms, MaximumSquaredError, Penalty, nonNegative, L2Weight);

    /// <summary>Whether the two differ at most in their limit on atoms.</summary>
    internal bool HasGoalOf(SparseCoder other) =>
        Kind == other.Kind
        && MaximumSquaredError == other.MaximumSquaredError
        && Penalty == other.Penalty
        && L2Weight == other.L2Weight
        && NonNegative == other.NonNegative;

    private string FactoryName()
    {
        if (IsOmp)
            return nameof(Omp);
        if (L2Weight > 0)
            return nameof(ElasticNet);
        return MaximumSquaredError > 0 ? nameof(LassoToError) : Kind.ToString();
    }

    private string PenaltyParameterName()
    {
        if (IsOmp)
            return "minimumGain";
        if (L2Weight > 0)
            return "l1Penalty";
        return Kind == CoderKind.Lasso ? "penalty" : "threshold";
    }
}
