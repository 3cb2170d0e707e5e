namespace Microsoft.ML.Gscad.Components;

/// <summary>
/// Finds the components of rows with even noise. Zeros are what makes them unique: where the amounts have more, the tightest
/// components are the true ones, and where the components have more, the sparsest are. See docs/method-components.md.
/// </summary>
/// <param name="spectrum">Of all the rows.</param>
/// <param name="known">Components that stay fixed, scaled as the rows are.</param>
/// <param name="plan">What the user asked.</param>
internal sealed class ComponentSearch(MixtureSpectrum spectrum, RowMatrix known, UnmixingPlan plan)
{
    private const int TighteningIterations = 220;
    private const int SparsifyingIterations = 100;
    private const int FinalIterations = 30;

    /// <summary>Faint noise pushes too weakly to tighten the components, so the push starts at this fraction of the weakest dimension's energy.</summary>
    private const double FirstVolumeFraction = 0.1;

    private const double LeastVolumeFraction = 3e-5;

    /// <summary>The paper's λ.</summary>
    private const double FirstLambda = 0.05;

    /// <summary>Components are sparse if more than this fraction of their entries are within two standard errors of zero.</summary>
    private const double LeastZeroFraction = 0.2;

    /// <summary>Tight components are only cleaned of entries under this fraction of a standard error.</summary>
    private const double CleaningFraction = 0.5;

    /// <summary>Two components with a larger cosine are one.</summary>
    private const double LargestCosine = 0.9999;

    /// <param name="rows">All the rows, or some.</param>
    /// <param name="count">Null finds it.</param>
    public Factorisation Run(MixtureMatrix rows, int? count)
    {
        double share = (double)rows.Rows / spectrum.Rows.Rows;
        double lastVolume = share * Math.Max(spectrum.FloorEnergy, LeastVolumeFraction * spectrum.WeakestEnergy);
        var tight = new Penalties(
            Math.Max(share * FirstVolumeFraction * spectrum.WeakestEnergy, lastVolume),
            lastVolume
        );
        var sparse = new Penalties
        {
            Shrink = plan.Shrink,
            FirstLambda = FirstLambda,
            Noise = Math.Sqrt(spectrum.NoiseVariance),
        };
        RowMatrix scores = rows.Correlate(spectrum.Directions, plan.Workers);
        Factorisation fit = Start(rows, scores, count).Improve(TighteningIterations, tight);

        // A count that was given stands, even if the penalty would remove a component.
        Factorisation Penalised(int iterations, Penalties penalties)
        {
            Factorisation penalised = fit.Copy().Improve(iterations, penalties);
            return Needed(penalised).Length >= (count ?? 1) ? penalised : fit;
        }

        var parts = new PartSearch(spectrum, scores, sparse, count);
        if (parts.AreNeeded(fit) && parts.Find(fit) is Factorisation ofParts)
            fit = ofParts;
        else if (
            spectrum.HasWhiteFloor
            && ZeroFraction(fit.Components, fit.Amounts)
                > Math.Max(ZeroFraction(fit.Amounts, fit.Components), LeastZeroFraction)
        )
            fit = Penalised(SparsifyingIterations, sparse);
        else if (spectrum.HasWhiteFloor)
            fit = Penalised(
                FinalIterations,
                sparse with
                {
                    FirstVolume = lastVolume,
                    LastVolume = lastVolume,
                    FirstLambda = 0,
                    Noise = CleaningFraction * sparse.Noise,
                }
            );
        return count is null && Needed(fit) is [_, ..] needed ? fit.Select(needed) : fit;
    }

    private Factorisation Start(MixtureMatrix rows, RowMatrix scores, int? count)
    {
        int learned = Math.Max(Math.Min(count ?? int.MaxValue, spectrum.Count) - known.Rows, 0);
        RowMatrix starts = PurestRows
            .Find(scores, known.Times(spectrum.Directions.Transposed(), plan.Workers), learned)
            .Times(spectrum.Directions, plan.Workers);
        TensorPrimitives.Max<float>(
            starts.PaddedRows(0, learned),
            plan.BaselineDegree is null ? 0 : float.MinValue,
            starts.PaddedRows(0, learned)
        );
        var components = RowMatrix.Of([.. known.ToArray(), .. starts.ToArray()], rows.Columns);
        return Factorisation.From(rows, components, plan.Workers) with
        {
            KnownCount = known.Rows,
            IsSigned = plan.BaselineDegree is not null,
        };
    }

    /// <summary>The paper's two rules: a component goes if the penalty made it zero, or if it repeats another.</summary>
    private static int[] Needed(Factorisation fit)
    {
        RowMatrix cosines = Factorisation.Gram(fit.Components);
        bool IsNeeded(int component) =>
            Vectors.Energy(fit.Amounts.Row(component)) > 0
            && !cosines.Row(component)[..component].ToArray().Any(cosine => cosine > LargestCosine);
        return
        [
            .. Enumerable.Range(0, fit.Count).Where(component => component < fit.KnownCount || IsNeeded(component)),
        ];
    }

    private double ZeroFraction(RowMatrix factor, RowMatrix other)
    {
        RowMatrix variances = Factorisation.InverseOf(
            Factorisation.Gram(other),
            ridge: spectrum.NoiseVariance * MixtureSpectrum.Resolution
        );
        return Enumerable
            .Range(0, factor.Rows)
            .Average(row =>
            {
                double limit = 2 * Math.Sqrt(spectrum.NoiseVariance * variances.Row(row)[row]);
                return factor.Row(row).ToArray().Average(value => Math.Abs(value) < limit ? 1.0 : 0);
            });
    }
}
