namespace Microsoft.ML.Gscad.Components;

/// <summary>
/// Rows ≈ amountsᵀ · components, with non-negative amounts and components of unit norm. It is improved by coordinate descent on one
/// component, or one component's amounts, at a time (Cichocki and Phan 2009).
/// </summary>
/// <param name="Rows">With even noise.</param>
/// <param name="Components">A row for each.</param>
/// <param name="Amounts">A row for each component.</param>
/// <param name="Workers">The threads.</param>
internal sealed record Factorisation(MixtureMatrix Rows, RowMatrix Components, RowMatrix Amounts, Workers Workers)
{
    private const int Sweeps = 3;

    /// <summary>Each iteration starts this fraction of the last step further on. The first do not, since their long steps would lose a component.</summary>
    private const float Momentum = 0.8f;

    private const int PlainFirstIterations = 30;
    private const int PlainLastIterations = 10;

    /// <summary>Added to the products of the components, so that two equal ones still have a volume.</summary>
    private const double VolumeFloor = 1e-3;

    /// <summary>The penalties reach their last values after this fraction of the iterations.</summary>
    private const double FallingFraction = 2 / 3.0;

    /// <summary>In radians.</summary>
    private const double SettledStep = 3e-5;

    /// <summary>The first so many components never change.</summary>
    public int KnownCount { get; init; }

    /// <summary>Whether a component may have negative entries, as it does once a baseline is taken out.</summary>
    public bool IsSigned { get; init; }

    public int Count => Components.Rows;

    /// <summary>The same product, with the columns as its rows.</summary>
    public Factorisation Transposed =>
        new Factorisation(Rows.Transposed, Amounts.Copy(), Components.Copy(), Workers).Normalised();

    /// <summary>The amounts start as those of least squares, clipped at zero.</summary>
    public static Factorisation From(MixtureMatrix rows, RowMatrix components, Workers workers)
    {
        for (int component = 0; component < components.Rows; component++)
            Vectors.Normalize(components.Row(component));
        RowMatrix amounts = InverseOf(Gram(components), VolumeFloor * VolumeFloor)
            .Times(rows.Correlate(components, workers), workers);
        TensorPrimitives.Max<float>(amounts.PaddedRows(0, amounts.Rows), 0, amounts.PaddedRows(0, amounts.Rows));
        return new(rows, components, amounts, workers);
    }

    public static RowMatrix Gram(RowMatrix vectors)
    {
        var gram = new RowMatrix(vectors.Rows, vectors.Rows);
        for (int i = 0; i < vectors.Rows; i++)
        {
            for (int j = 0; j <= i; j++)
                gram.Row(i)[j] = gram.Row(j)[i] = Vectors.Dot<float>(vectors.PaddedRow(i), vectors.PaddedRow(j));
        }

        return gram;
    }

    public static RowMatrix InverseOf(RowMatrix gram, double ridge)
    {
        var system = new SmallSystem(gram.Rows);
        for (int i = 0; i < gram.Rows; i++)
        {
            TensorPrimitives.ConvertTruncating<float, double>(gram.Row(i)[..(i + 1)], system.LowerRow(i));
            system.LowerRow(i)[i] += ridge;
        }

        double[] inverse = new double[gram.Rows * gram.Rows];
        system.SolveForward();
        system.Invert(inverse);
        return RowMatrix.Of(Array.ConvertAll(inverse, value => (float)value), gram.Rows);
    }

    public Factorisation Copy() => this with { Components = Components.Copy(), Amounts = Amounts.Copy() };

    public Factorisation Select(IEnumerable<int> components) =>
        this with
        {
            Components = Components.Select([.. components]),
            Amounts = Amounts.Select([.. components]),
        };

    /// <summary>The squared error of each row.</summary>
    public double[] Errors()
    {
        RowMatrix correlations = Rows.Correlate(Components, Workers);
        RowMatrix fitted = Gram(Components).Times(Amounts, Workers);
        double[] errors = [.. Rows.RowEnergies];
        for (int component = 0; component < Count; component++)
        {
            for (int row = 0; row < errors.Length; row++)
                errors[row] +=
                    Amounts.Row(component)[row] * (fitted.Row(component)[row] - 2.0 * correlations.Row(component)[row]);
        }

        return errors;
    }

    /// <summary>Improves both factors in place, and returns this.</summary>
    public Factorisation Improve(int iterations, Penalties penalties)
    {
        RowMatrix previous = Components.Copy();
        for (int iteration = 0; iteration < iterations; iteration++)
        {
            Workers.ThrowIfCancelled();
            previous =
                iteration >= PlainFirstIterations && iteration < iterations - PlainLastIterations
                    ? Overshoot(previous)
                    : Components.Copy();

            RowMatrix gram = Gram(Components);
            Descend(Amounts, gram, Rows.Correlate(Components, Workers), first: 0, (_, amounts) =>
                TensorPrimitives.Max<float>(amounts, 0, amounts)
            );
            UpdateComponents(gram, penalties, progress: Math.Min(iteration / (FallingFraction * iterations), 1));

            // Components that have settled only wait for the penalties to fall.
            if (
                TensorPrimitives.Distance<float>(Components.PaddedRows(0, Count), previous.PaddedRows(0, Count))
                < SettledStep * Math.Sqrt(Count)
            )
                iteration = Math.Min(iteration + PlainLastIterations, Math.Max(iteration, iterations - 2));
        }

        return this;
    }

    private void UpdateComponents(RowMatrix gram, Penalties penalties, double progress)
    {
        // The gradient of log det(gram), which prefers the components that enclose the rows most tightly.
        RowMatrix curvature = Gram(Amounts);
        double[] energies =
        [
            .. Enumerable.Range(0, Count).Select(component => (double)curvature.Row(component)[component]),
        ];
        Vectors.AddScaled<float>(
            InverseOf(gram, VolumeFloor).PaddedRows(0, Count),
            (float)penalties.Volume(progress),
            curvature.PaddedRows(0, Count)
        );
        Descend(Components, curvature, Rows.Mix(Amounts, Workers), KnownCount, (component, entries) =>
        {
            if (IsSigned)
                return;

            TensorPrimitives.Max<float>(entries, 0, entries);
            penalties.Sparsify(entries, energies[component], progress);
        });
        Normalised();
    }

    /// <summary>Moves the components' norms into their amounts, in place.</summary>
    public Factorisation Normalised()
    {
        for (int component = 0; component < Count; component++)
            TensorPrimitives.Multiply<float>(
                Amounts.Row(component),
                (float)Vectors.Normalize(Components.Row(component)),
                Amounts.Row(component)
            );
        return this;
    }

    /// <summary>Returns the components as they were.</summary>
    private RowMatrix Overshoot(RowMatrix previous)
    {
        RowMatrix current = Components.Copy();
        for (int component = KnownCount; component < Count; component++)
        {
            Span<float> entries = Components.Row(component);
            TensorPrimitives.Lerp<float>(entries, previous.Row(component), -Momentum, entries);
            TensorPrimitives.Max<float>(entries, IsSigned ? float.MinValue : 0, entries);
            Vectors.Normalize(entries);
        }

        return current;
    }

    /// <summary>Lowers ½ tr(Fᵀ · gram · F) − tr(Fᵀ · targets) over each row of the factor F in turn.</summary>
    private static void Descend(RowMatrix factor, RowMatrix gram, RowMatrix targets, int first, RowConstraint constrain)
    {
        float[] fitted = new float[Simd.Pad(factor.Columns)];
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int row = first; row < factor.Rows; row++)
            {
                float step = 1 / gram.Row(row)[row];
                if (!float.IsNormal(step))
                    continue;

                factor.Combine(gram.Row(row), fitted);
                Vectors.AddScaled<float>(targets.PaddedRow(row), -1, fitted);
                Vectors.AddScaled<float>(fitted, -step, factor.PaddedRow(row));
                constrain(row, factor.PaddedRow(row));
            }
        }
    }

    private delegate void RowConstraint(int row, Span<float> paddedValues);
}
