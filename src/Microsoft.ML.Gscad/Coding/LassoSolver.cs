namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// Follows the Lasso path down from an infinite penalty λ. On a fixed set of atoms everything is the least-squares fit
/// plus a multiple of λ: coefficients are fit − λ·shrink, correlations are residual + λ·slope, and the squared error
/// is the fit's + λ²|z|², where z (the set's companion) is the signed penalty weights in the basis. So the λ of each
/// event, where an atom enters or leaves, is computed directly, and no error builds up along the path.
/// </summary>
internal sealed unsafe class LassoSolver<T>(ActiveSet<T> set, CodingTables tables)
    where T : unmanaged, ISimd<T>
{
    /// <summary>Exact arithmetic never revisits a set; this bound on the path's length only guards against rounding.</summary>
    private const int EventsPerAtom = 16;

    /// <summary>A squared correlation under this fraction of <see cref="CodingGoal.NegligibleGain"/> is rounding.</summary>
    private const float NegligibleCorrelationFraction = 1e-3f;

    /// <summary>As a fraction of the atom's weight. It keeps λ finite for a correlation that moves in step with its bound.</summary>
    private const float SmallestClosingRate = 1e-6f;

    /// <summary>An atom that enters with less of its energy outside the span magnifies rounding too much to trust the path.</summary>
    private const float SmallestTrustedPivot = 1e-3f;

    private readonly AlignedBuffer _slopes = new(set.PaddedAtomCount);
    private readonly AlignedBuffer _shrinks = new(Simd.Pad(set.Capacity));
    private readonly AlignedBuffer _signs = new(Simd.Pad(set.Capacity));
    private readonly AlignedBuffer _scratch = new(Simd.Block);

    private bool _isUncertain;

    /// <summary>The λ at which the last path ended, if rounding may have led it astray. See <see cref="LassoRepair"/>.</summary>
    public float? UncertainLambda { get; private set; }

    /// <summary>Starts from an empty set. Writes the chosen unit atoms' coefficients, and returns the squared error.</summary>
    [MethodImpl(Simd.Hot)]
    public float Run(in CodingGoal goal, float* coefficients)
    {
        _slopes.Span.Clear();
        _isUncertain = false;
        float lambda = float.MaxValue;
        float companionEnergy = 0;

        // An event adds slopeStep · slopeChange to the slopes. The next search applies it, which saves a pass over the atoms.
        float slopeStep = 0;
        float* slopeChange = _slopes.Pointer;

        for (int eventsLeft = EventsPerAtom * (set.Capacity + 1); ; eventsLeft--)
        {
            int entering = NextToEnter(slopeChange, slopeStep, goal.NonNegative, out float enterLambda);
            if (IsRounding(entering, goal))
                enterLambda = 0;
            set.ToCoefficients(set.Projections, coefficients);
            set.ToCoefficients(set.Companion, _shrinks.Pointer);
            int leaving = NextToLeave(coefficients, out float leaveLambda);

            float stopLambda = StopLambda(goal, companionEnergy);
            float eventLambda = MathF.Min(lambda, MathF.Max(enterLambda, leaveLambda));
            bool enters = enterLambda > leaveLambda;
            if (!(eventLambda > stopLambda) || eventsLeft == 0 || (enters && set.Count == set.Capacity))
            {
                float finalLambda = MathF.Min(lambda, MathF.Max(stopLambda, eventLambda));
                float error = Finish(finalLambda, companionEnergy, coefficients);
                bool isAtLimit = set.Count == Limits.AtomsPerCode;
                bool needsCheck =
                    finalLambda > 0
                    && set.Count > 0
                    && !isAtLimit
                    && (_isUncertain || AnyPastBound(finalLambda, goal.NonNegative));
                UncertainLambda = needsCheck ? finalLambda : null;
                return error;
            }

            _isUncertain |= enters && enterLambda > lambda * (1 + LassoRepair.BoundTolerance);
            lambda = eventLambda;
            if (enters)
            {
                slopeStep = Enter(entering);
                slopeChange = set.Basis(set.Count - 1);
                companionEnergy += slopeStep * slopeStep;
            }
            else
            {
                companionEnergy = Leave(leaving);
                slopeStep = -set.Companion[set.Count];
                slopeChange = set.Basis(set.Count);
            }
        }
    }

    /// <summary>Applies the last event to the slopes, and finds the correlation that first reaches its bound, λ · weight.</summary>
    [MethodImpl(Simd.Hot)]
    private int NextToEnter(float* slopeChange, float slopeStep, bool nonNegative, out float lambda)
    {
        ArgMax<T> first = default;
        T smallestPivot = T.Broadcast(ActiveSet<T>.SmallestPivot);
        T step = T.Broadcast(slopeStep);
        T smallestRate = T.Broadcast(SmallestClosingRate);
        T offset = default;
        T width = T.Broadcast(T.Width);
        float* slopes = _slopes.Pointer;
        float* residuals = set.ResidualCorrelations;
        float* outsideEnergies = set.OutsideEnergies;
        float* weights = tables.InverseNorms.Pointer;
        nint length = set.PaddedAtomCount;
        for (nint at = 0; at < length; at += T.Width)
        {
            T slope = T.MultiplyAdd(T.Load(slopeChange + at), step, T.Load(slopes + at));
            T.Store(slope, slopes + at);

            // |residual + λ · slope| = λ · weight, solved for λ.
            T residual = T.Load(residuals + at);
            T weight = T.Load(weights + at);
            T closingRate = T.Max(weight - T.FlipSign(slope, residual), weight * smallestRate);
            T magnitude = nonNegative ? residual : T.FlipSign(residual, residual);
            T lambdas = magnitude / closingRate;
            T eligibleLambdas = T.IfGreater(T.Load(outsideEnergies + at), smallestPivot, lambdas, default);
            first.Offer(eligibleLambdas, offset);
            offset += width;
        }

        return first.Winner(_scratch.Pointer, out lambda);
    }

    /// <summary>An atom too close to the span cannot enter, and may have passed its bound unseen.</summary>
    [MethodImpl(Simd.Hot)]
    private bool AnyPastBound(float lambda, bool nonNegative)
    {
        T bound = T.Broadcast(lambda * (1 + LassoRepair.BoundTolerance));
        uint pastLanes = 0;
        for (nint at = 0; at < set.PaddedAtomCount; at += T.Width)
        {
            T correlation = T.MultiplyAdd(
                T.Load(_slopes.Pointer + at),
                T.Broadcast(lambda),
                T.Load(set.ResidualCorrelations + at)
            );
            T size = nonNegative ? correlation : T.FlipSign(correlation, correlation);
            pastLanes |= T.GreaterBits(size, bound * T.Load(tables.InverseNorms.Pointer + at));
        }

        return pastLanes != 0;
    }

    /// <summary>A coefficient crosses zero on the way if its least-squares value has the wrong sign.</summary>
    [MethodImpl(Simd.Inline)]
    private int NextToLeave(float* fit, out float lambda)
    {
        ArgMax<T> first = default;
        for (int at = 0; at < set.Count; at += T.Width)
        {
            // fit − λ · shrink = 0, solved for λ.
            T values = T.Load(fit + at);
            T lambdas = values / T.Load(_shrinks.Pointer + at);
            T signedValues = values * T.Load(_signs.Pointer + at);
            T crossingLambdas = T.IfGreater(default, signedValues, T.FlipSign(lambdas, lambdas), default);
            first.Offer(crossingLambdas, T.Broadcast(at));
        }

        return first.Winner(_scratch.Pointer, out lambda);
    }

    /// <summary>Whether an atom's correlation with the residual is only rounding.</summary>
    [MethodImpl(Simd.Inline)]
    private bool IsRounding(int atom, in CodingGoal goal)
    {
        bool spansEverything = set.Count == set.Capacity && set.Capacity < Limits.AtomsPerCode;
        float correlation = set.ResidualCorrelations[atom];
        return spansEverything || correlation * correlation < NegligibleCorrelationFraction * goal.NegligibleGain;
    }

    /// <summary>The λ at which the present set meets the goal: its L1 weight, or its bound on the error if that comes first.</summary>
    [MethodImpl(Simd.Inline)]
    private float StopLambda(in CodingGoal goal, float companionEnergy)
    {
        float spareError = goal.MaximumSquaredError - set.SquaredError;
        if (goal.MaximumSquaredError > 0 && spareError > 0)
            return MathF.Max(goal.L1Weight, MathF.Sqrt(spareError / companionEnergy));
        return goal.L1Weight;
    }

    /// <summary>Adds an atom to the set, and returns the entry that z gains.</summary>
    [MethodImpl(Simd.Inline)]
    private float Enter(int atom)
    {
        int position = set.Count;
        float sign = MathF.CopySign(1, set.ResidualCorrelations[atom]);
        _signs.Pointer[position] = sign;

        // From here on the atom's correlation stays on its bound, so its slope must become its signed weight.
        float missingSlope = sign * tables.InverseNorms.Pointer[atom] - _slopes.Pointer[atom];
        _isUncertain |= set.OutsideEnergies[atom] < SmallestTrustedPivot;
        float inverseNorm = set.Append(atom);
        float entry = missingSlope * inverseNorm;
        set.Companion[position] = entry;
        return entry;
    }

    /// <summary>Takes an atom out of the set, and returns the new |z|².</summary>
    [MethodImpl(Simd.Inline)]
    private float Leave(int position)
    {
        set.Remove(position);
        float* signs = _signs.Pointer;
        float* companion = set.Companion;
        float companionEnergy = 0;
        for (int i = 0; i < set.Count; i++)
        {
            signs[i] = signs[i < position ? i : i + 1];
            companionEnergy += companion[i] * companion[i];
        }

        return companionEnergy;
    }

    /// <summary>Turns the least-squares coefficients into Lasso's at this λ, and returns the squared error.</summary>
    [MethodImpl(Simd.Inline)]
    private float Finish(float lambda, float companionEnergy, float* coefficients)
    {
        for (int i = 0; i < set.Count; i++)
        {
            float value = coefficients[i] - lambda * _shrinks.Pointer[i];
            coefficients[i] = value * _signs.Pointer[i] > 0 ? value : 0;
        }

        return set.Count == 0 ? set.SquaredError : set.SquaredError + lambda * companionEnergy * lambda;
    }
}
