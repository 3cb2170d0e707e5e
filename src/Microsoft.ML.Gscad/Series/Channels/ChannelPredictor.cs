namespace Microsoft.ML.Gscad.Series;

/// <summary>One thread's predictions of each channel from the others that are not missing in a row.</summary>
internal sealed class ChannelPredictor(ChannelRelations relations)
{
    private readonly int _count = relations.Count;
    private readonly bool[] _isMissing = new bool[relations.Count];
    private readonly double[] _values = new double[relations.Count];

    /// <summary>The precision, with the missing channels swept out (Goodnight 1979).</summary>
    private readonly double[] _swept = [.. relations.Precision];

    /// <param name="row">NaN is a missing value.</param>
    [MethodImpl(Simd.Hot)]
    public void Load(ReadOnlySpan<float> row)
    {
        bool isSamePattern = true;
        for (int channel = 0; channel < _count; channel++)
        {
            bool isMissing = !float.IsFinite(row[channel]);
            isSamePattern &= isMissing == _isMissing[channel];
            (_isMissing[channel], _values[channel]) = (isMissing, isMissing ? 0 : row[channel]);
        }

        if (isSamePattern)
            return;

        relations.Precision.CopyTo(_swept, 0);
        for (int channel = 0; channel < _count; channel++)
        {
            if (_isMissing[channel])
                Sweep(channel);
        }
    }

    /// <summary>What the other channels of the loaded row predict for one, and the variance about that.</summary>
    [MethodImpl(Simd.Inline)]
    public (double Mean, double Variance) Predict(int channel)
    {
        double sum = Vectors.Dot<double>(Row(channel), _values);
        double diagonal = Row(channel)[channel];
        return _isMissing[channel] ? (-sum, -diagonal) : (_values[channel] - sum / diagonal, 1 / diagonal);
    }

    private Span<double> Row(int channel) => _swept.AsSpan(channel * _count, _count);

    private void Sweep(int pivot)
    {
        double inverse = 1 / Row(pivot)[pivot];
        for (int channel = 0; channel < _count; channel++)
        {
            if (channel == pivot)
                continue;

            double factor = Row(channel)[pivot] * inverse;
            Vectors.AddScaled<double>(Row(pivot), -factor, Row(channel));
            Row(channel)[pivot] = factor;
        }

        TensorPrimitives.Multiply(Row(pivot), inverse, Row(pivot));
        Row(pivot)[pivot] = -inverse;
    }
}
