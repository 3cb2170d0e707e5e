using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad;

/// <summary>What learning found and did. It is saved with the model.</summary>
public sealed class GscadTrainingSummary
{
    internal GscadTrainingSummary(
        SizeChanges changes,
        RowCounts rows,
        long trainingRowCount,
        IEnumerable<GscadIteration> iterations,
        IEnumerable<long> atomUsage
    )
    {
        SizeChanges = changes;
        Rows = rows;
        TrainingRowCount = trainingRowCount;
        Iterations = Array.AsReadOnly(iterations.ToArray());
        AtomUsage = Array.AsReadOnly(atomUsage.ToArray());
    }

    /// <summary>Why learning ended.</summary>
    public GscadStopReason StopReason { get; internal init; }

    /// <summary>The size and objective of every iteration.</summary>
    public IReadOnlyList<GscadIteration> Iterations { get; }

    /// <summary>
    /// The given noise level, or else the estimated one, in the data's units. With scaled columns, it is the root mean
    /// square over them.
    /// </summary>
    public double NoiseStandardDeviation { get; internal init; }

    /// <summary>What each column was divided by before coding. It is never <see cref="GscadScaling.Automatic"/>.</summary>
    public GscadScaling Scaling { get; internal init; } = GscadScaling.None;

    /// <summary>Whether the rows have the sparse structure that a dictionary is for.</summary>
    public GscadStructure Structure { get; internal init; }

    /// <summary>How many training rows use each atom. Atoms are ordered by it, most used first, unless a continued model kept their order.</summary>
    public IReadOnlyList<long> AtomUsage { get; }

    /// <summary>Whether atoms that shortened the description were removed to keep within the given start size or the maximum.</summary>
    public bool WantsMoreAtoms => SizeChanges.OverLimit > 0;

    /// <summary>The size at the start.</summary>
    public int InitialAtomCount => SizeChanges.Initial;

    /// <summary>Atoms seeded later, from badly coded signals.</summary>
    public int AtomsAdded => SizeChanges.Added;

    /// <summary>Atoms removed because the GSCAD penalty made them zero, or no signal used them.</summary>
    public int AtomsRemovedAsZero => SizeChanges.Zero;

    /// <summary>Atoms removed for being too like another.</summary>
    public int AtomsRemovedAsCorrelated => SizeChanges.Correlated;

    /// <summary>Atoms removed because describing them cost more than they saved.</summary>
    public int AtomsRemovedByDescriptionLength => SizeChanges.NegativeGain;

    /// <summary>Atoms removed only to keep within the largest size allowed.</summary>
    public int AtomsRemovedByLimit => SizeChanges.OverLimit;

    /// <summary>All rows that were read.</summary>
    public long RowCount => Rows.Total;

    /// <summary>Rows left out for holding an infinity, or nothing but NaN.</summary>
    public long SkippedRowCount => Rows.Unusable;

    /// <summary>Rows left out because all their entries are equal.</summary>
    public long FlatRowCount => Rows.Zero + Rows.Constant;

    /// <summary>The rows that the final atoms were fitted to: the sample, or every usable row.</summary>
    public long TrainingRowCount { get; }

    internal SizeChanges SizeChanges { get; }

    internal RowCounts Rows { get; }

    internal GscadTrainingSummary With(
        double noise,
        GscadStructure structure,
        GscadScaling scaling,
        RowCounts? rows = null
    ) =>
        new(SizeChanges, rows ?? Rows, TrainingRowCount, Iterations, AtomUsage)
        {
            StopReason = StopReason,
            NoiseStandardDeviation = noise,
            Structure = structure,
            Scaling = scaling,
        };

    /// <summary>One line on the outcome.</summary>
    public override string ToString() =>
        Require.Text(
            $"{InitialAtomCount} -> {AtomUsage.Count} atoms in {Iterations.Count} iterations ({StopReason}) on {TrainingRowCount} rows; noise {NoiseStandardDeviation:G3}"
        )
        + (Scaling == GscadScaling.None ? "" : " in the input's units, as the root mean square over the columns")
        + Scaling switch
        {
            GscadScaling.Columns => "; columns standardised",
            GscadScaling.Noise => "; a noise level for each column",
            _ => "",
        }
        + Structure switch
        {
            GscadStructure.LittleSparse => "; little sparse structure",
            GscadStructure.TooFewRows => "; too few rows to tell its structure",
            _ => "",
        };
}
