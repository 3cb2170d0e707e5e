namespace Microsoft.ML.Gscad.Components;

/// <summary>
/// Finds more components than the rows have dimensions. Parts need that when they exclude each other, as the positions of one limb
/// do, or when they cover the same ground, as the rows and the columns of a grid do.
/// </summary>
/// <param name="spectrum">Of all the rows.</param>
/// <param name="scores">Of the rows to fit.</param>
/// <param name="sparse">The penalty that makes parts.</param>
/// <param name="givenCount">Null finds the count.</param>
internal sealed class PartSearch(MixtureSpectrum spectrum, RowMatrix scores, Penalties sparse, int? givenCount)
{
    private const int Iterations = 60;

    /// <summary>A component is missing if the error beyond the noise has this fraction of the weakest dimension's energy.</summary>
    private const double MissingFraction = 0.1;

    /// <summary>That error must also be this many times the strongest direction of the noise.</summary>
    private const double NoiseMargin = 3;

    private const int MostPerDimension = 2;

    /// <summary>Columns with a larger cosine belong to one part.</summary>
    private const double SamePartCosine = 0.99;

    /// <summary>A part that gives less than this fraction of a column's fit does not count as using it.</summary>
    private const double LeastShare = 0.1;

    public bool AreNeeded(Factorisation fit) =>
        givenCount is null ? spectrum.HasWhiteFloor && !fit.IsSigned && !Fits(fit) : fit.Count < givenCount;

    /// <summary>Null if no more components bring the error down to the noise.</summary>
    public Factorisation? Find(Factorisation tight)
    {
        // Where a part has a column of its own, that column shows its amounts.
        Factorisation? byColumns = tight is { KnownCount: 0, IsSigned: false }
            ? Grown(FromPurestColumns(tight)).Transposed
            : null;
        Factorisation byRows = Grown(tight);
        Factorisation? best =
            byColumns is not null && Fits(byColumns) && (!Fits(byRows) || byColumns.Count <= byRows.Count)
                ? byColumns
                : byRows;
        if (!Fits(best))
            return givenCount is null ? null : Grown(byRows, givenCount);

        best.Improve(Iterations, sparse);
        return Grown(best.Count > spectrum.Count && best.Count != givenCount ? WithSharedPart(best) : best, givenCount);
    }

    private bool Fits(Factorisation fit)
    {
        double share = (double)scores.Columns / spectrum.Rows.Rows;
        double beyondNoise = fit.Errors().Sum() - (fit.Rows.RowEnergies.Sum() - scores.Energy());
        return beyondNoise
            < share * Math.Max(MissingFraction * spectrum.WeakestEnergy, NoiseMargin * spectrum.FloorEnergy);
    }

    private Factorisation FromPurestColumns(Factorisation tight)
    {
        RowMatrix basis = scores.Copy();
        RowMatrix columnScores = spectrum.Directions.Copy();
        for (int dimension = 0; dimension < basis.Rows; dimension++)
            TensorPrimitives.Multiply<float>(
                columnScores.Row(dimension),
                (float)Vectors.Normalize(basis.Row(dimension)),
                columnScores.Row(dimension)
            );

        RowMatrix starts = PurestRows
            .Find(columnScores, known: new RowMatrix(0, basis.Rows), tight.Count)
            .Times(basis, tight.Workers);
        TensorPrimitives.Max<float>(starts.PaddedRows(0, starts.Rows), 0, starts.PaddedRows(0, starts.Rows));
        return Factorisation.From(tight.Rows.Transposed, starts, tight.Workers).Improve(Iterations, new Penalties());
    }

    /// <summary>Adds what the worst row lacks, until the rows fit or there are as many as wanted.</summary>
    private Factorisation Grown(Factorisation fit, int? wanted = null)
    {
        int most = givenCount ?? Math.Min(MostPerDimension * spectrum.Count, Math.Min(fit.Rows.Rows, fit.Rows.Columns));
        while (fit.Count < most && (wanted is not null || !Fits(fit)))
        {
            int worst = TensorPrimitives.IndexOfMax<double>(fit.Errors());
            float[] row = new float[fit.Rows.Columns];
            fit.Rows.Row(worst).CopyTo(row);
            float[] lacking = [.. row];
            for (int component = 0; component < fit.Count; component++)
                Vectors.AddScaled<float>(fit.Components.Row(component), -fit.Amounts.Row(component)[worst], lacking);
            TensorPrimitives.Max<float>(lacking, 0, lacking);
            fit = With(fit, Vectors.Normalize(lacking) > 0 ? lacking : row, new float[fit.Rows.Rows])
                .Improve(Iterations, new Penalties());
        }

        return fit;
    }

    /// <summary>
    /// When the amounts depend on each other, a part that every row has can hide in several others. Columns that rise and fall together,
    /// and that need several components, are such a part, and one component of their own is sparser.
    /// </summary>
    private Factorisation WithSharedPart(Factorisation fit)
    {
        RowMatrix profiles = fit
            .Components.Transposed()
            .Times(fit.Amounts.Times(scores.Transposed(), fit.Workers), fit.Workers);
        int[] columns = [.. Enumerable.Range(0, profiles.Rows)];
        Array.ForEach(columns, column => Vectors.Normalize(profiles.Row(column)));
        Factorisation byColumn = fit.Transposed;
        RowMatrix shares = byColumn.Amounts.Transposed();
        bool IsShared(int column) =>
            shares
                .Row(column)
                .ToArray()
                .Count(share => share > LeastShare * TensorPrimitives.Max<float>(shares.Row(column))) > 1
            && Vectors.Energy(shares.Row(column)) > NoiseMargin * spectrum.FloorEnergy;
        int[] shared = Array.FindAll(columns, IsShared);
        int[] GroupOf(int column) =>
            Array.FindAll(shared, other =>
                Vectors.Dot<float>(profiles.Row(column), profiles.Row(other)) > SamePartCosine
            );
        if (shared.Select(GroupOf).MaxBy(group => group.Length) is not [int first, _, ..] part)
            return fit;

        float[] amounts = new float[Simd.Pad(fit.Rows.Rows)];
        byColumn.Components.Combine(shares.Row(first), amounts);
        Vectors.Normalize(amounts);
        float[] entries = new float[columns.Length];
        Factorisation split = fit.Copy();
        foreach (int column in part)
        {
            entries[column] = (float)Math.Sqrt(byColumn.Rows.RowEnergies[column]);
            for (int component = fit.KnownCount; component < fit.Count; component++)
                split.Components.Row(component)[column] = 0;
        }

        return With(split, entries, amounts[..fit.Rows.Rows]).Normalised().Improve(Iterations, sparse);
    }

    private static Factorisation With(Factorisation fit, float[] component, float[] amounts) =>
        fit with
        {
            Components = RowMatrix.Of([.. fit.Components.ToArray(), .. component], component.Length),
            Amounts = RowMatrix.Of([.. fit.Amounts.ToArray(), .. amounts], amounts.Length),
        };
}
