namespace Microsoft.ML.Gscad.Learning;

/// <summary>Minimises weight/2 · |Y − DA|² + Σ Ψ(dⱼ) over the atoms by ADMM, from AAᵀ and AYᵀ alone.</summary>
/// <param name="Penalty">Ψ.</param>
/// <param name="Rho">At least <see cref="GscadPenalty.SmallestConvexRho"/>.</param>
/// <param name="MaximumIterations">The most steps.</param>
/// <param name="Tolerance">For both residuals, relative to the atoms.</param>
/// <param name="BoundEntries">Whether an atom with an entry above 1 is scaled down, as in the paper.</param>
internal sealed record AdmmUpdate(
    GscadPenalty Penalty,
    double Rho,
    int MaximumIterations,
    double Tolerance,
    bool BoundEntries
)
{
    /// <summary>The authors' R package starts from this ρ.</summary>
    private const double PapersRho = 16;

    /// <summary>ADMM converges fastest near the data term's own weight, which <see cref="ScaleFreeUpdate"/> keeps close to 1.</summary>
    private const double AdaptiveRho = 1;

    /// <summary>Whether atoms are held to entries of zero or more.</summary>
    public bool NonNegative { get; init; }

    public static AdmmUpdate For(GscadLearningOptions options, int signalLength)
    {
        var penalty = new GscadPenalty(options.ScadLambda, options.ScadShape);
        bool paper = options.Method == GscadMethod.Paper;
        double usualRho = paper ? PapersRho : AdaptiveRho;
        double rho = options.AdmmPenalty ?? Math.Max(usualRho, penalty.SmallestConvexRho(signalLength));
        return new AdmmUpdate(
            penalty,
            rho,
            options.MaximumNumberOfAdmmIterations,
            options.AdmmTolerance,
            BoundEntries: paper
        )
        {
            NonNegative = options.NonNegative,
        };
    }

    /// <summary>Replaces <paramref name="atoms"/>, the starting D₂, with the final D₂.</summary>
    public void Run(double[] codeGram, double[] codeSignal, double weight, float[] atoms, int length, Workers workers)
    {
        var iterates = new AdmmIterates(this, atoms, length);
        iterates.Factor(codeGram, codeSignal, weight, workers);
        for (int iteration = 0; iteration < MaximumIterations; iteration++)
        {
            double residual = iterates.Step(workers);
            if (!(residual > Tolerance))
                break;
            workers.ThrowIfCancelled();
        }

        iterates.CopyTo(atoms);
    }
}
