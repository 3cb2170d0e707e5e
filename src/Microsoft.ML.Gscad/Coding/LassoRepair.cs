namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// Checks a Lasso code in double, and repairs it by feature-sign steps (Lee et al. 2007), each of which lowers the objective.
/// The path needs this where atoms are nearly dependent, as near twins are: float cannot tell when such an atom should enter.
/// </summary>
internal sealed unsafe class LassoRepair(AtomGeometry geometry)
{
    /// <summary>A correlation may pass its bound by this fraction of it, which costs about that fraction of the objective at most.</summary>
    public const float BoundTolerance = 5e-4f;

    /// <summary>And by this fraction of the signal's and the code's size, which is the rounding of the products in float.</summary>
    private const float RoundingFraction = 2e-6f;

    /// <summary>Keeps a step finite where the chosen atoms are dependent. It shortens steps, and does not move their goal.</summary>
    private const double Ridge = 1e-6;

    // Bounds that only guard against rounding.
    private const int MostSteps = 200;
    private const int MostPenaltyChanges = 30;

    private const double ErrorTolerance = 1e-3;

    private readonly List<Chosen> _chosen = [];
    private readonly Stack<float[]> _spareRows = [];
    private readonly double[] _correlations = new double[geometry.Tables.AtomCount];
    private SmallSystem _system = new(Simd.Block);

    /// <summary>Returns the new count of atoms. A code that is right already is left as it is.</summary>
    public int Repair(in LassoProblem problem, int count, int[] atoms, float* coefficients, ref float squaredError)
    {
        for (int i = 0; i < count; i++)
        {
            if (coefficients[i] != 0)
                Choose(atoms[i], Math.Sign(coefficients[i]), Math.Abs(coefficients[i]));
        }

        if (Descend(problem, problem.Lambda))
        {
            squaredError = (float)MeetErrorBound(problem);
            count = _chosen.Count;
            for (int i = 0; i < count; i++)
                (atoms[i], coefficients[i]) = (_chosen[i].Atom, (float)_chosen[i].Value);
        }

        while (_chosen.Count > 0)
            Drop(_chosen.Count - 1);
        return count;
    }

    /// <summary>Where the error's bound set λ, the repaired code needs another one. Returns the squared error.</summary>
    private double MeetErrorBound(in LassoProblem problem)
    {
        double lambda = problem.Lambda;
        for (int change = 0; change < MostPenaltyChanges && problem.Lambda > problem.Goal.L1Weight; change++)
        {
            double ratio = problem.Goal.MaximumSquaredError / SquaredError(problem);
            if (!(Math.Abs(ratio - 1) > ErrorTolerance && ratio > 0))
                break;
            lambda = Math.Max(lambda * Math.Sqrt(ratio), problem.Goal.L1Weight);
            Descend(problem, lambda);
        }

        return SquaredError(problem);
    }

    private double SquaredError(in LassoProblem problem)
    {
        double error = problem.Energy;
        foreach (Chosen chosen in _chosen)
            error -= chosen.Value * (problem.Correlations[chosen.Atom] + _correlations[chosen.Atom]);
        return error;
    }

    /// <summary>Returns whether the code changed. The correlations are left up to date.</summary>
    private bool Descend(in LassoProblem problem, double lambda)
    {
        for (int step = 0; ; step++)
        {
            double rounding = RoundingFraction * (Math.Sqrt(problem.Energy) + Correlate(problem));
            if (step == MostSteps)
                return true;
            if (AreOnBounds(lambda, rounding))
            {
                if (WorstPastBound(lambda, rounding, problem.Goal.NonNegative) is not int atom)
                    return step > 0;
                Choose(atom, Math.Sign(_correlations[atom]), magnitude: 0);
            }

            Step(lambda);
        }
    }

    /// <summary>Computes every atom's product with the residual, and returns the code's L1 norm.</summary>
    [MethodImpl(Simd.Hot)]
    private double Correlate(in LassoProblem problem)
    {
        Array.Clear(_correlations);
        Vectors.AddScaled(new ReadOnlySpan<float>(problem.Correlations, _correlations.Length), 1, _correlations);
        double norm = 0;
        foreach (Chosen chosen in _chosen)
        {
            Vectors.AddScaled(chosen.Products, -chosen.Value, _correlations);
            norm += chosen.Magnitude;
        }

        return norm;
    }

    private double Bound(int atom, double lambda) => lambda * geometry.Tables.InverseNorms.Pointer[atom];

    private double OffBound(Chosen chosen, double lambda) =>
        _correlations[chosen.Atom] - chosen.Sign * Bound(chosen.Atom, lambda);

    private bool AreOnBounds(double lambda, double rounding)
    {
        foreach (Chosen chosen in _chosen)
        {
            if (Math.Abs(OffBound(chosen, lambda)) > BoundTolerance * Bound(chosen.Atom, lambda) + rounding)
                return false;
        }

        return true;
    }

    [MethodImpl(Simd.Hot)]
    private int? WorstPastBound(double lambda, double rounding, bool nonNegative)
    {
        int? worst = null;
        double largestExcess = rounding;
        for (int atom = 0; atom < _correlations.Length; atom++)
        {
            double size = nonNegative ? _correlations[atom] : Math.Abs(_correlations[atom]);
            double excess = size - (1 + BoundTolerance) * Bound(atom, lambda);
            if (excess > largestExcess)
                (worst, largestExcess) = (atom, excess);
        }

        return worst;
    }

    /// <summary>Moves toward the best code with these atoms and signs, until a coefficient reaches zero and leaves.</summary>
    private void Step(double lambda)
    {
        ReadOnlySpan<double> changes = NewtonStep(lambda);
        int? leaving = null;
        double length = 1;
        for (int i = 0; i < _chosen.Count; i++)
        {
            double fall = -changes[i] * _chosen[i].Sign;
            if (length * fall > _chosen[i].Magnitude)
                (leaving, length) = (i, _chosen[i].Magnitude / fall);
        }

        for (int i = 0; i < _chosen.Count; i++)
        {
            double magnitude = _chosen[i].Magnitude + length * changes[i] * _chosen[i].Sign;
            _chosen[i] = _chosen[i] with { Magnitude = Math.Max(magnitude, 0) };
        }

        if (leaving is int position)
            Drop(position);
    }

    private Span<double> NewtonStep(double lambda)
    {
        if (_chosen.Count > _system.Capacity)
            _system = new SmallSystem(Simd.Pad(_chosen.Count));
        _system.Order = _chosen.Count;
        for (int i = 0; i < _chosen.Count; i++)
        {
            Span<double> row = _system.LowerRow(i);
            for (int k = 0; k <= i; k++)
                row[k] = _chosen[i].Products[_chosen[k].Atom];
            row[i] += Ridge;
            _system.Side[i] = OffBound(_chosen[i], lambda);
        }

        _system.SolveForward();
        _system.SolveBackward();
        return _system.Side;
    }

    private void Choose(int atom, int sign, double magnitude)
    {
        float[] products = _spareRows.TryPop(out float[]? spare) ? spare : new float[_correlations.Length];
        new ReadOnlySpan<float>(geometry.Row(atom), products.Length).CopyTo(products);
        _chosen.Add(new Chosen(atom, sign, magnitude, products));
    }

    private void Drop(int position)
    {
        _spareRows.Push(_chosen[position].Products);
        _chosen.RemoveAt(position);
    }

    private readonly record struct Chosen(int Atom, int Sign, double Magnitude, float[] Products)
    {
        public double Value => Sign * Magnitude;
    }
}

/// <summary>One signal, as its correlations with the atoms and its energy, and the λ at which its path ended.</summary>
internal readonly unsafe struct LassoProblem(float* correlations, float energy, CodingGoal goal, float lambda)
{
    public float* Correlations { get; } = correlations;

    public float Energy { get; } = energy;

    public CodingGoal Goal { get; } = goal;

    public float Lambda { get; } = lambda;
}
