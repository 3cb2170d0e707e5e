using System.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>One thread's solvers, at the processor's register width. They see a signal only as its correlations with the atoms.</summary>
internal abstract unsafe class Solvers
{
    public static Solvers Create(AtomGeometry geometry, int capacity) =>
        Simd.Width switch
        {
            16 => new AtWidth<Simd512>(geometry, capacity),
            8 => new AtWidth<Simd256>(geometry, capacity),
            _ => new AtWidth<Simd128>(geometry, capacity),
        };

    /// <summary>Writes the chosen atoms and their unit-atom coefficients, and returns how many there are.</summary>
    public abstract int Solve(
        float* correlations,
        float energy,
        in CodingGoal goal,
        int[] atoms,
        float* coefficients,
        out float squaredError
    );

    /// <summary>
    /// After an OMP solve: how much error + penalty · count rises if one chosen atom is barred and the row is recoded.
    /// It continues from the factorisation instead of starting again. <paramref name="recodedAtoms"/> is the new code's support.
    /// </summary>
    public abstract float CostWithout(int position, in CodingGoal goal, out ReadOnlySpan<int> recodedAtoms);

    private sealed class AtWidth<T>(AtomGeometry geometry, int capacity) : Solvers
        where T : unmanaged, ISimd<T>
    {
        private readonly AlignedBuffer _scratch = new(Simd.Pad(capacity));
        private ActiveSet<T>? _set;
        private ActiveSet<T>? _trial;
        private LassoSolver<T>? _lasso;
        private LassoRepair? _repair;

        [MethodImpl(Simd.Hot)]
        public override int Solve(
            float* correlations,
            float energy,
            in CodingGoal goal,
            int[] atoms,
            float* coefficients,
            out float squaredError
        )
        {
            if (goal.Kind == CoderKind.SoftThreshold)
            {
                squaredError = float.NaN;
                return SoftThreshold(correlations, goal, atoms, coefficients);
            }

            _set ??= new ActiveSet<T>(geometry, capacity);
            ActiveSet<T> set = _set;
            set.Start(correlations, energy);
            if (goal.Kind == CoderKind.Lasso)
                return SolveLasso(correlations, energy, goal, atoms, coefficients, out squaredError);

            OmpSolver<T>.Run(set, goal, _scratch.Pointer);
            set.ToCoefficients(set.Projections, coefficients);
            squaredError = set.SquaredError;
            set.Atoms.AsSpan(0, set.Count).CopyTo(atoms);
            return set.Count;
        }

        [MethodImpl(Simd.Hot)]
        public override float CostWithout(int position, in CodingGoal goal, out ReadOnlySpan<int> recodedAtoms)
        {
            _trial ??= new ActiveSet<T>(geometry, capacity);
            ActiveSet<T> trial = _trial;
            ActiveSet<T> set = _set!;
            trial.CopyFrom(set);
            trial.Remove(position);
            trial.OutsideEnergies[set.Atoms[position]] = ActiveSet<T>.Barred;
            OmpSolver<T>.Run(trial, goal, _scratch.Pointer);
            recodedAtoms = trial.Atoms.AsSpan(0, trial.Count);
            float addedError = trial.SquaredError - set.SquaredError;
            int addedAtoms = trial.Count - set.Count;
            return addedError + goal.SparsityPenalty * addedAtoms;
        }

        [MethodImpl(Simd.Inline)]
        private int SolveLasso(
            float* correlations,
            float energy,
            in CodingGoal goal,
            int[] atoms,
            float* coefficients,
            out float squaredError
        )
        {
            ActiveSet<T> set = _set!;
            _lasso ??= new LassoSolver<T>(set, geometry.Tables);
            squaredError = _lasso.Run(goal, coefficients);
            set.Atoms.AsSpan(0, set.Count).CopyTo(atoms);
            if (_lasso.UncertainLambda is not float lambda)
                return set.Count;

            _repair ??= new LassoRepair(geometry);
            return _repair.Repair(
                new LassoProblem(correlations, energy, goal, lambda),
                set.Count,
                atoms,
                coefficients,
                ref squaredError
            );
        }

        [MethodImpl(Simd.Hot)]
        private int SoftThreshold(float* correlations, in CodingGoal goal, int[] atoms, float* coefficients)
        {
            float* inverseNorms = geometry.Tables.InverseNorms.Pointer;
            float* energies = geometry.Energies;
            float* shrunk = _scratch.Pointer;
            T threshold = T.Broadcast(goal.L1Weight);
            T smallestEnergy = T.Broadcast(ActiveSet<T>.SmallestPivot);
            int count = 0;
            int length = geometry.Tables.PaddedCount;
            for (int at = 0; at < length; at += T.Width)
            {
                T correlation = T.Load(correlations + at);
                T energy = T.Load(energies + at);
                T magnitude = goal.NonNegative ? correlation : T.FlipSign(correlation, correlation);
                T excess = magnitude - threshold * T.Load(inverseNorms + at);
                T.Store(T.FlipSign(excess, correlation) / energy, shrunk);

                uint keptLanes = T.GreaterBits(excess, default) & T.GreaterBits(energy, smallestEnergy);
                while (keptLanes != 0)
                {
                    int lane = BitOperations.TrailingZeroCount(keptLanes);
                    atoms[count] = at + lane;
                    coefficients[count] = shrunk[lane];
                    keptLanes &= keptLanes - 1; // Clears the lowest bit.
                    count++;
                }
            }

            return count;
        }
    }
}
