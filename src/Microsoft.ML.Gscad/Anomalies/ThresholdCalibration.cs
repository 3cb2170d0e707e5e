using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Anomalies;

/// <summary>Collects the distances of held-out rows, as they are and with further values hidden, and sets the threshold from them.</summary>
/// <param name="length">The number of columns.</param>
/// <param name="contamination">The fraction of fresh rows to flag.</param>
/// <param name="seed">For the hidden values.</param>
internal sealed class ThresholdCalibration(int length, double contamination, int seed)
{
    /// <summary>Folds are held out until about this many of their rows lie past the threshold.</summary>
    private const int EnoughRowsPastThreshold = 100;

    // Rows with missing values are slow to code, so only this many are hidden from: fewer if they are long.
    private const int MostRowsToHideFrom = 2048;
    private const int FewestRowsToHideFrom = 128;
    private const int ValuesToHideFrom = 1 << 16;

    /// <summary>A factor is a ratio of two quantiles, which is too noisy farther out than this.</summary>
    private const double SmallestTail = 0.02;

    private static readonly double[] HiddenFractions = [0.1, 0.3, 0.5, 0.7];

    private readonly SeededRandom _random = new(seed);
    private readonly List<Measurement> _asGiven = [];
    private readonly List<Measurement>[] _withHidden = Array.ConvertAll(HiddenFractions, _ => new List<Measurement>());
    private int _rowsHiddenFrom;

    public bool HasEnoughRows => _asGiven.Count * contamination >= EnoughRowsPastThreshold;

    /// <summary>Returns the row's distance.</summary>
    public double Add(AnomalyScorer scorer, ReadOnlySpan<float> heldOut)
    {
        _asGiven.Add(Measure(scorer, heldOut));
        if (_rowsHiddenFrom < Math.Clamp(ValuesToHideFrom / length, FewestRowsToHideFrom, MostRowsToHideFrom))
            AddWithHiddenValues(scorer, heldOut);
        return _asGiven[^1].Distance;
    }

    private void AddWithHiddenValues(AnomalyScorer scorer, ReadOnlySpan<float> heldOut)
    {
        _rowsHiddenFrom++;
        foreach ((int level, double fraction) in HiddenFractions.Index())
        {
            float[] holed = Array.ConvertAll(heldOut.ToArray(), value =>
                _random.NextDouble() < fraction ? float.NaN : value
            );
            if (!Array.TrueForAll(holed, float.IsNaN))
                _withHidden[level].Add(Measure(scorer, holed));
        }
    }

    public AnomalyModel Apply(AnomalyModel model)
    {
        Measurement[] reference = [.. _asGiven.Take(_rowsHiddenFrom)];
        double Tail(IEnumerable<Measurement> rows) =>
            rows.Select(row => row.Distance).Quantile(1 - Math.Max(contamination, SmallestTail));

        List<float> fractions = [(float)reference.Average(row => row.MissingFraction)];
        List<float> ratios = [1];
        foreach (List<Measurement> level in _withHidden.Where(level => level.Count > 0))
        {
            float fraction = (float)level.Average(row => row.MissingFraction);
            if (fraction <= fractions[^1])
                continue;
            fractions.Add(fraction);
            ratios.Add((float)(Tail(level) / Tail(reference)));
        }

        var factors = new MissingValueFactors([.. fractions], [.. ratios]);
        double threshold = _asGiven
            .Select(row => row.Distance / factors.At(row.MissingFraction))
            .Quantile(1 - contamination);
        return model with { Threshold = threshold, MissingValueFactors = factors };
    }

    private Measurement Measure(AnomalyScorer scorer, ReadOnlySpan<float> row) =>
        new(scorer.Distance(row), (double)row.Count(float.NaN) / length);

    private readonly record struct Measurement(double Distance, double MissingFraction);
}
