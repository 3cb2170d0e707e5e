using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>Orthogonal matching pursuit, with backward steps when atoms have a price.</summary>
internal static unsafe class OmpSolver<T>
    where T : unmanaged, ISimd<T>
{
    /// <summary>Continues from whatever the set holds. <paramref name="scratch"/> has room for its padded capacity.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Run(ActiveSet<T> set, in CodingGoal goal, float* scratch)
    {
        // Each exchange lowers error + price · count; the bound only guards against rounding.
        for (int exchanges = 0; ; exchanges++)
        {
            while (set.Count < goal.MaximumAtoms && set.SquaredError > goal.SquaredError)
            {
                int atom =
                    goal.Kind == CoderKind.Omp
                        ? BestAtom(set, orderRecursive: true, scratch, out float score)
                        : BestAtom(set, orderRecursive: false, scratch, out score);
                float gain = set.Residuals[atom] * set.Residuals[atom] / set.Outside[atom];
                if (!(score > 0 && gain > goal.Penalty && gain > goal.NegligibleGain))
                    break;
                bool isLast =
                    goal.Penalty == 0
                    && (set.Count + 1 == goal.MaximumAtoms || set.SquaredError - gain <= goal.SquaredError);
                set.Append(atom, isLast);
                if (isLast)
                    return;
            }

            if (
                goal.Penalty == 0
                || set.Count < 2
                || exchanges == set.Capacity
                || !RemoveCheapAtom(set, goal.Penalty, scratch)
            )
                return;
        }
    }

    [MethodImpl(Simd.Inline)]
    private static int BestAtom(ActiveSet<T> set, bool orderRecursive, float* scratch, out float score)
    {
        ArgMax<T> best = default;
        T smallest = T.Broadcast(ActiveSet<T>.SmallestPivot),
            offset = default,
            step = T.Broadcast(T.Width);
        float* residuals = set.Residuals,
            outsides = set.Outside;
        for (nint at = 0, length = set.Length; at < length; at += T.Width, offset += step)
        {
            T residual = T.Load(residuals + at),
                outside = T.Load(outsides + at),
                gain = residual * residual;
            if (orderRecursive)
                gain = T.DivideRoughly(gain, outside);
            best.Offer(T.IfGreater(outside, smallest, gain, default), offset);
        }

        return best.Winner(scratch, out score);
    }

    [MethodImpl(Simd.Hot)]
    private static bool RemoveCheapAtom(ActiveSet<T> set, float price, float* errors)
    {
        set.RemovalErrors(errors);
        int cheapest = 0;
        for (int i = 1; i < set.Count; i++)
        {
            if (errors[i] < errors[cheapest])
                cheapest = i;
        }

        if (!(errors[cheapest] < 0.999f * price))
            return false;
        set.Remove(cheapest);
        return true;
    }
}
