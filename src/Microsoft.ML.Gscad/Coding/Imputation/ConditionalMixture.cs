using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>One thread's distribution of a row's missing values given its others, under a weighted average of Gaussian mixtures.</summary>
internal sealed class ConditionalMixture
{
    private readonly GaussianMixture[] _mixtures;
    private readonly GaussianConditioner _conditioner;

    // These have an entry for each component of each mixture.
    private readonly double[] _probabilities;
    private readonly double[][] _means;
    private readonly double[][] _variances;

    public ConditionalMixture(int length, params GaussianMixture[] mixtures)
    {
        _mixtures = mixtures;
        _conditioner = new GaussianConditioner(length);
        _probabilities = new double[mixtures.Sum(mixture => mixture.Components.Length)];
        _means = Array.ConvertAll(_probabilities, _ => new double[length]);
        _variances = Array.ConvertAll(_probabilities, _ => new double[length]);
    }

    /// <summary>The columns that the last row lacks.</summary>
    public ReadOnlySpan<int> Missing => _conditioner.Missing;

    /// <param name="row">Standardised, with NaN where a value is missing.</param>
    /// <param name="withVariances">Whether more than <see cref="Mean"/> will be asked.</param>
    public void Condition(ReadOnlySpan<float> row, bool withVariances = false)
    {
        _conditioner.Load(row);
        int next = 0;
        foreach (GaussianMixture mixture in _mixtures)
        {
            Span<double> probabilities = _probabilities.AsSpan(next, mixture.Components.Length);
            foreach (GaussianMixture.Component component in mixture.Components)
            {
                _probabilities[next] = _conditioner.Condition(component);
                _conditioner.Completed.CopyTo(_means[next]);
                if (withVariances)
                    _conditioner.GetVariances(_variances[next]);
                next++;
            }

            Vectors.SoftMax(probabilities);
            TensorPrimitives.Multiply(probabilities, mixture.Weight, probabilities);
        }
    }

    public double Mean(int column)
    {
        double sum = 0;
        for (int i = 0; i < _probabilities.Length; i++)
            sum += _probabilities[i] * _means[i][column];
        return sum;
    }

    public double Variance(int column)
    {
        double mean = Mean(column);
        double sum = 0;
        for (int i = 0; i < _probabilities.Length; i++)
            sum += _probabilities[i] * (_variances[i][column] + Math.Pow(_means[i][column] - mean, 2));
        return sum;
    }

    public double Density(int column, double value)
    {
        double sum = 0;
        for (int i = 0; i < _probabilities.Length; i++)
        {
            double deviation = Math.Sqrt(_variances[i][column]);
            sum += _probabilities[i] * Normal.PDF(0, 1, (value - _means[i][column]) / deviation) / deviation;
        }

        return sum;
    }
}
