using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Anomalies;

/// <summary>
/// One thread's anomaly scores. A row's distance is a geometric mean of four: from its reconstruction, from the nearest centre,
/// from the nearest tenth of the training rows, and from the robust Gaussian if the model has one.
/// </summary>
internal sealed class AnomalyScorer(AnomalyModel model)
{
    /// <summary>So large a neighbourhood cannot be all anomalies, even where they form a cluster of their own.</summary>
    private const float NeighbourhoodFraction = 0.1f;

    /// <summary>The robust Gaussian helps against contamination, but a full weight would blur what the other distances see of clusters.</summary>
    private const double GaussianWeight = 0.5;

    /// <summary>Float does not resolve a smaller squared distance, and a zero would hide the others.</summary>
    private const double LeastSquaredDistance = 1e-5;

    /// <summary>A row with a larger norm is as anomalous as can be, and its products would leave float's range.</summary>
    private const float LargestEntry = 1e12f;

    private readonly SignalEncoder _encoder = new(
        model.Atoms.Dictionary,
        Preprocessing.None,
        batchRows: 1,
        model.Atoms.Coder
    );
    private readonly float[] _row = new float[model.Centres.Means.Columns];
    private readonly float[] _fit = new float[model.Centres.Means.Columns];
    private readonly float[] _differences = new float[model.Centres.Means.Columns];
    private readonly float[] _distances = new float[Simd.Pad(model.Centres.Count)];
    private readonly float[] _whitened = model.Gaussian?.NewScratch() ?? [];
    private readonly Neighbourhood _neighbourhood = new(model.Centres.Fractions, NeighbourhoodFraction);

    /// <summary>Lasso leaves at least its penalty of any row that it codes. A row near the mean must not pass for better explained.</summary>
    private readonly double _leastResidual = Math.Pow(model.Atoms.Coder.L1Weight, 2);

    /// <summary>From 0 to 1, with ½ at the threshold. NaN for a row with an infinity, or with no value at all.</summary>
    public float Score(ReadOnlySpan<float> signal) => ScoreOf(Distance(signal), model.StuckRuns.Worst(signal).Excess);

    /// <summary>In units of a typical row's norm.</summary>
    public double Distance(ReadOnlySpan<float> signal)
    {
        if (TensorPrimitives.IsInfinityAny(signal) || TensorPrimitives.IsNaNAll(signal))
            return double.NaN;
        double residual = Prepare(signal);

        (double nearest, double mean) = _neighbourhood.Measure(model.Centres.SquaredDistances(_row, _distances));
        double product = residual * Math.Max(nearest, LeastSquaredDistance) * Math.Max(mean, LeastSquaredDistance);
        double missingFraction = 1 - (double)_encoder.Prepared(0).Observed / _row.Length;
        double exponent = 3;
        if (model.Gaussian is not null)
        {
            product *= Math.Pow(
                Math.Max(model.Gaussian.MeanSquaredDistance(_row, _whitened), LeastSquaredDistance),
                GaussianWeight
            );
            exponent += GaussianWeight;
        }

        return Math.Pow(product, 1 / (2 * exponent)) / model.MissingValueFactors.At(missingFraction);
    }

    /// <summary>Shares a row's score out among its columns, by their part in its residual and in its distance from the most similar centre.</summary>
    public void Explain(ReadOnlySpan<float> signal, Span<float> contributions)
    {
        double distance = Distance(signal);
        (Range stuckSlots, double stuckExcess) = model.StuckRuns.Worst(signal);
        float score = ScoreOf(distance, stuckExcess);
        contributions.Fill(float.IsNaN(score) ? float.NaN : 0);
        if (float.IsNaN(score))
            return;
        if (stuckExcess * model.Threshold > distance)
        {
            Span<float> run = contributions[stuckSlots];
            run.Fill(score / run.Length);
            return;
        }

        AddSquaredFractions(signal, _fit, contributions);
        AddSquaredFractions(signal, model.Centres.Means.Row(MostAgreeingCentre()), contributions);
        float total = TensorPrimitives.Sum(contributions);
        if (total > 0)
            TensorPrimitives.Multiply(contributions, score / total, contributions);
    }

    /// <summary>
    /// The centre with the least sum of square roots of differences. The nearest centre would spread a fault in some columns over all of them.
    /// </summary>
    private int MostAgreeingCentre()
    {
        for (int centre = 0; centre < model.Centres.Count; centre++)
        {
            TensorPrimitives.Subtract(_row, model.Centres.Means.Row(centre), _differences);
            TensorPrimitives.Abs(_differences, _differences);
            TensorPrimitives.Sqrt(_differences, _differences);
            _distances[centre] = TensorPrimitives.Sum(_differences);
        }

        return Vectors.IndexOfLeast(_distances.AsSpan(0, model.Centres.Count));
    }

    /// <summary>A stuck run counts as a distance of its excess times the threshold.</summary>
    private float ScoreOf(double distance, double stuckExcess)
    {
        double larger = Math.Max(distance, stuckExcess * model.Threshold);
        return (float)(larger / (larger + model.Threshold));
    }

    /// <summary>Leaves the row standardised and imputed, and its fit beside it. Returns the squared residual.</summary>
    private double Prepare(ReadOnlySpan<float> signal)
    {
        model.Atoms.Preprocessing.Standardise(signal, _row);
        TensorPrimitives.Clamp(_row, -LargestEntry, LargestEntry, _row);
        model.ConstantColumns.Mark(_row);
        _encoder.Reconstruct(_encoder.EncodeOne(_row, model.Atoms.Coder), _fit);
        int observed = _encoder.Prepared(0).Observed;
        if (observed < _row.Length)
            Vectors.ReplaceMissing(_row, _fit);

        double distance = TensorPrimitives.Distance(_row, _fit);
        return Math.Max(distance * distance * _row.Length / observed, _leastResidual);
    }

    private void AddSquaredFractions(ReadOnlySpan<float> signal, ReadOnlySpan<float> expected, Span<float> fractions)
    {
        double total = Math.Max(Math.Pow(TensorPrimitives.Distance(_row, expected), 2), LeastSquaredDistance);
        for (int entry = 0; entry < fractions.Length; entry++)
        {
            if (!float.IsNaN(signal[entry]))
                fractions[entry] += (float)(Math.Pow(_row[entry] - expected[entry], 2) / total);
        }
    }
}
