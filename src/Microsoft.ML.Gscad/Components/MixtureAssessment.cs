using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Components;

/// <summary>Judges whether rows are a mixture, and how far their components can be trusted.</summary>
/// <param name="sample">The rows.</param>
/// <param name="spectrum">Theirs, once balanced.</param>
/// <param name="fit">Their components.</param>
internal sealed class MixtureAssessment(MixtureSample sample, MixtureSpectrum spectrum, Factorisation fit)
{
    private const double SureProbability = 0.8;
    private const double LeastRepeatability = 0.95;

    /// <summary>Noise takes some of a non-negative signal below zero; centring takes half.</summary>
    private const double MostNegativeFraction = 0.4;

    /// <summary>What is not noise may be this fraction of the rows' differences from one common pattern, as real materials vary that much.</summary>
    private const double MostUnexplainedFraction = 0.1;

    /// <summary>One component is taken for noise about a level, unless it leaves under this fraction of the energy.</summary>
    private const double MostUnexplainedByOne = 0.02;

    private readonly double _energy = fit.Rows.RowEnergies.Sum();
    private readonly double _error = Math.Max(fit.Errors().Sum(), 0);

    /// <summary>Null for a mixture.</summary>
    public string? ReasonForNoMixture()
    {
        double noise = spectrum.HasWhiteFloor
            ? spectrum.NoiseVariance * fit.Rows.Rows * (fit.Rows.Columns - spectrum.Count)
            : 0;
        double differences = _energy - spectrum.Values[0] * spectrum.Values[0];
        if (sample.NegativeFraction > MostNegativeFraction)
            return "The values lie about as much below zero as above it, so no non-negative components add up to them.";
        if (spectrum.Count == 1)
            return _error > MostUnexplainedByOne * _energy
                ? "The rows show no components, only noise about one common pattern."
                : null;
        return _error - noise > MostUnexplainedFraction * differences
            ? "The rows are no mixture of a few components, which leave much of them unexplained."
            : null;
    }

    public GscadComponentsSummary Summary(double[] repeatability, string[] names, bool isCountGiven)
    {
        List<FitWarning> warnings = [.. FitWarning.OfSkipped(sample.Counts)];
        double probability = spectrum.Probabilities.ElementAtOrDefault(spectrum.Count - 1);
        if (ReasonForNoMixture() is string reason)
            warnings.Add(new(WarningKind.NoMixture, reason));
        else if (probability < SureProbability && !isCountGiven)
            warnings.Add(
                new(
                    WarningKind.UncertainCount,
                    $"The count is uncertain: the likeliest are {LikeliestCounts()}.",
                    "Give Count if you know it."
                )
            );

        string[] unstable = [.. names.Where((_, component) => repeatability[component] < LeastRepeatability)];
        if (unstable.Length > 0)
            warnings.Add(
                new(
                    WarningKind.Atoms,
                    $"Half of the rows give other components in place of {string.Join(", ", unstable)}.",
                    "More rows, or purer ones, would settle them."
                )
            );
        return new GscadComponentsSummary(probability, repeatability, _error / _energy, fit.Rows.Rows, [.. warnings]);
    }

    private string LikeliestCounts()
    {
        const int Listed = 3;
        IEnumerable<(int Index, double Probability)> likeliest = spectrum
            .Probabilities.Index()
            .OrderByDescending(count => count.Item)
            .Take(Listed);
        return string.Join(
            ", ",
            likeliest.Select(count =>
                Require.Text(
                    $"{Math.Max(count.Index + 1 + fit.Count - spectrum.Count, 1)} ({100 * count.Probability:F0}%)"
                )
            )
        );
    }
}
