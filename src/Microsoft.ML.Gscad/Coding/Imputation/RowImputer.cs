using System.Numerics.Tensors;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>One thread's imputation of missing values. Every other value is copied bit for bit.</summary>
internal sealed class RowImputer(CodingModel model)
{
    /// <summary>In standard deviations. A value that is farther out says no more, and its square could overflow.</summary>
    private const double FarthestValue = 1e6;

    private readonly float[] _observed = new float[model.Dictionary.SignalLength];
    private readonly float[] _estimate = new float[model.Dictionary.SignalLength];
    private readonly double[] _expected = new double[model.Dictionary.SignalLength];
    private GaussianConditioner? _conditioner;
    private RowCoder? _coder;

    public void Impute(ReadOnlySpan<float> signal, Span<float> destination)
    {
        signal.CopyTo(destination);
        if (!TensorPrimitives.IsNaNAny(signal))
            return;

        // An infinity stays where it is, but says nothing of the other columns.
        for (int column = 0; column < signal.Length; column++)
            _observed[column] = float.IsFinite(signal[column]) ? signal[column] : float.NaN;

        Estimate();
        for (int column = 0; column < signal.Length; column++)
        {
            if (float.IsNaN(signal[column]))
                destination[column] = InRange(_estimate[column], column);
        }
    }

    private float InRange(float estimate, int column)
    {
        if (model.Imputer is not Imputer imputer)
            return estimate;
        return float.IsNaN(estimate)
            ? imputer.Means[column]
            : Math.Clamp(estimate, imputer.Lowest[column], imputer.Highest[column]);
    }

    private void Estimate()
    {
        if (model.Imputer is { Mixtures.Length: > 0 } imputer)
        {
            EstimateFromMixtures(imputer);
            return;
        }

        _coder ??= new RowCoder(model);
        _coder.EstimateMissing(_observed, _estimate);
    }

    private void EstimateFromMixtures(Imputer imputer)
    {
        for (int column = 0; column < _observed.Length; column++)
        {
            // A column that was constant has a scale of zero, and says nothing of the others either.
            double deviation = (double)_observed[column] - imputer.Means[column];
            double standardised = imputer.Scales[column] > 0 ? deviation / imputer.Scales[column] : double.NaN;
            _observed[column] = (float)Math.Clamp(standardised, -FarthestValue, FarthestValue);
        }

        _conditioner ??= new GaussianConditioner(_observed.Length);
        _conditioner.Load(_observed);
        imputer.Means.CopyTo(_estimate, 0);
        foreach (GaussianMixture mixture in imputer.Mixtures)
        {
            _conditioner.Expect(mixture, _expected);
            for (int i = 0; i < _conditioner.Missing.Length; i++)
            {
                int column = _conditioner.Missing[i];
                _estimate[column] += (float)(mixture.Weight * _expected[i] * imputer.Scales[column]);
            }
        }
    }
}
