using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// Follows the Lasso path down from an infinite penalty λ. On a fixed set of atoms everything is the least-squares fit
/// plus a multiple of λ: coefficients are fit − λ·shrink, correlations are residual + λ·slope, and the squared error
/// is the fit's + λ²|z|², where z (the set's companion) is the signed penalty weights in the basis. So each event's λ is
/// computed directly, and no error builds up along the path.
/// </summary>
internal sealed unsafe class LassoSolver<T>(ActiveSet<T> set, CodingTables tables)
    where T : unmanaged, ISimd<T>
{
    private readonly AlignedBuffer _slopes = new(set.Length);
    private readonly AlignedBuffer _shrinks = new(Simd.Pad(set.Capacity));
    private readonly AlignedBuffer _signs = new(Simd.Pad(set.Capacity));
    private readonly AlignedBuffer _scratch = new(Simd.Block);

    /// <summary>Starts from an empty set. Writes the chosen unit atoms' coefficients, and returns the squared error.</summary>
    [MethodImpl(Simd.Hot)]
    public float Run(in CodingGoal goal, float* coefficients)
    {
        float* slopes = _slopes.Pointer,
            shrinks = _shrinks.Pointer,
            signs = _signs.Pointer,
            companion = set.Companion;
        _slopes.Span.Clear();
        float level = float.MaxValue,
            companionEnergy = 0,
            slopeStep = 0;
        float* slopeChange = slopes;

        // Exact arithmetic never revisits a set; the bound only guards against rounding.
        for (int stepsLeft = 16 * set.Capacity + 16; ; stepsLeft--)
        {
            int entering = NextToEnter(slopeChange, slopeStep, goal.NonNegative, out float enterLevel);
            if (set.Count == set.Capacity && set.Capacity < Limits.AtomsPerCode)
                enterLevel = 0; // The set spans everything, so what is left of the residual is rounding.
            if (set.Residuals[entering] * set.Residuals[entering] < 1e-3f * goal.NegligibleGain)
                enterLevel = 0;
            set.ToCoefficients(set.Projections, coefficients);
            set.ToCoefficients(companion, shrinks);
            int leaving = NextToLeave(coefficients, out float leaveLevel);

            float stopLevel = goal.Penalty,
                slack = goal.SquaredError - set.SquaredError;
            if (goal.SquaredError > 0 && slack > 0)
                stopLevel = MathF.Max(stopLevel, MathF.Sqrt(slack / companionEnergy));
            float eventLevel = MathF.Min(level, MathF.Max(enterLevel, leaveLevel));
            bool enters = enterLevel > leaveLevel;
            if (!(eventLevel > stopLevel) || stepsLeft == 0 || (enters && set.Count == set.Capacity))
                return Finish(MathF.Min(level, MathF.Max(stopLevel, eventLevel)), companionEnergy, coefficients);

            level = eventLevel;
            if (enters)
            {
                int position = set.Count;
                float sign = signs[position] = MathF.CopySign(1, set.Residuals[entering]);
                float gap = sign * tables.InverseNorms.Pointer[entering] - slopes[entering];
                slopeStep = companion[position] = gap * set.Append(entering);
                slopeChange = set.Basis(position);
                companionEnergy += slopeStep * slopeStep;
            }
            else
            {
                set.Remove(leaving);
                companionEnergy = 0;
                for (int i = 0; i < set.Count; i++)
                {
                    signs[i] = signs[i < leaving ? i : i + 1];
                    companionEnergy += companion[i] * companion[i];
                }

                slopeStep = -companion[set.Count];
                slopeChange = set.Basis(set.Count);
            }
        }
    }

    /// <summary>Applies the last event to the slopes, and finds the correlation that first reaches its bound.</summary>
    [MethodImpl(Simd.Hot)]
    private int NextToEnter(float* slopeChange, float slopeStep, bool nonNegative, out float level)
    {
        ArgMax<T> first = default;
        T smallest = T.Broadcast(ActiveSet<T>.SmallestPivot),
            change = T.Broadcast(slopeStep),
            tiny = T.Broadcast(1e-6f);
        T offset = default,
            step = T.Broadcast(T.Width);
        float* slopes = _slopes.Pointer,
            residuals = set.Residuals,
            outside = set.Outside,
            weights = tables.InverseNorms.Pointer;
        for (nint at = 0, length = set.Length; at < length; at += T.Width, offset += step)
        {
            T slope = T.MultiplyAdd(T.Load(slopeChange + at), change, T.Load(slopes + at));
            T.Store(slope, slopes + at);
            T residual = T.Load(residuals + at),
                weight = T.Load(weights + at);
            T room = T.Max(weight - T.FlipSign(slope, residual), weight * tiny);
            T levels = (nonNegative ? residual : T.FlipSign(residual, residual)) / room;
            first.Offer(T.IfGreater(T.Load(outside + at), smallest, levels, default), offset);
        }

        return first.Winner(_scratch.Pointer, out level);
    }

    /// <summary>A coefficient crosses zero on the way if its least-squares value has the wrong sign.</summary>
    [MethodImpl(Simd.Inline)]
    private int NextToLeave(float* fit, out float level)
    {
        ArgMax<T> first = default;
        for (int at = 0; at < set.Count; at += T.Width)
        {
            T values = T.Load(fit + at),
                levels = values / T.Load(_shrinks.Pointer + at);
            first.Offer(
                T.IfGreater(default, values * T.Load(_signs.Pointer + at), T.FlipSign(levels, levels), default),
                T.Broadcast(at)
            );
        }

        return first.Winner(_scratch.Pointer, out level);
    }

    [MethodImpl(Simd.Inline)]
    private float Finish(float level, float companionEnergy, float* coefficients)
    {
        for (int i = 0; i < set.Count; i++)
        {
            float value = coefficients[i] - level * _shrinks.Pointer[i];
            coefficients[i] = value * _signs.Pointer[i] > 0 ? value : 0;
        }

        return set.Count == 0 ? set.SquaredError : set.SquaredError + level * companionEnergy * level;
    }
}
