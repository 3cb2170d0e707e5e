namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// One thread's conditioning of Gaussians on the observed values of a row. With the precision matrix, the system to solve is only
/// as large as the number of missing values.
/// </summary>
internal sealed class GaussianConditioner(int length)
{
    private readonly SmallSystem _system = new(length);
    private readonly int[] _missing = new int[length];
    private readonly double[] _row = new double[length];
    private readonly double[] _deviation = new double[length];
    private readonly double[] _gradient = new double[length];
    private int _missingCount;

    /// <summary>The columns that the loaded row lacks.</summary>
    public ReadOnlySpan<int> Missing => _missing.AsSpan(0, _missingCount);

    /// <summary>The loaded row, with the last conditional mean in place of its missing values.</summary>
    public ReadOnlySpan<double> Completed => _row;

    /// <param name="row">Standardised, with NaN where a value is missing.</param>
    public void Load(ReadOnlySpan<float> row)
    {
        _missingCount = 0;
        for (int column = 0; column < length; column++)
        {
            _row[column] = row[column];
            if (float.IsNaN(row[column]))
                _missing[_missingCount++] = column;
        }

        _system.Order = _missingCount;
    }

    /// <summary>Completes the row, and returns the log-likelihood of its observed values, up to a constant.</summary>
    [MethodImpl(Simd.Hot)]
    public double Condition(GaussianMixture.Component component)
    {
        TensorPrimitives.Subtract<double>(_row, component.Mean, _deviation);
        foreach (int column in Missing)
            _deviation[column] = 0;
        for (int column = 0; column < length; column++)
            _gradient[column] = Vectors.Dot<double>(component.Precision.AsSpan(column * length, length), _deviation);

        for (int i = 0; i < _missingCount; i++)
        {
            Span<double> lower = _system.LowerRow(i);
            for (int j = 0; j <= i; j++)
                lower[j] = component.Precision[_missing[i] * length + _missing[j]];
            _system.Side[i] = _gradient[_missing[i]];
        }

        _system.SolveForward();
        double squaredDistance =
            Vectors.Dot<double>(_deviation, _gradient) - Vectors.Dot<double>(_system.Side, _system.Side);
        _system.SolveBackward();
        for (int i = 0; i < _missingCount; i++)
            _row[_missing[i]] = component.Mean[_missing[i]] - _system.Side[i];
        return component.LogScale - (_system.LogDeterminant() + squaredDistance) / 2;
    }

    /// <summary>The covariance of the missing values, after <see cref="Condition"/>.</summary>
    public void GetCovariance(Span<double> destination) => _system.Invert(destination);

    /// <summary>Writes the variance of each missing value at its column, after <see cref="Condition"/>.</summary>
    public void GetVariances(Span<double> destination)
    {
        for (int i = 0; i < _missingCount; i++)
            destination[_missing[i]] = _system.InverseDiagonal(i);
    }
}
