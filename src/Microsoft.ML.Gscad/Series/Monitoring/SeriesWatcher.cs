namespace Microsoft.ML.Gscad.Series;

/// <summary>The verdict on one sample.</summary>
/// <param name="Score">From 0 to 1, and above ½ for an alarm. NaN if every channel is missing.</param>
/// <param name="Column">The column most responsible.</param>
/// <param name="AddsEvidence">False if an alarm rests only on earlier samples.</param>
internal readonly record struct SampleVerdict(float Score, int Column, bool AddsEvidence)
{
    public bool IsAnomaly => Score > 0.5f;
}

/// <summary>Scores the samples of one series as they come, from earlier ones alone.</summary>
internal sealed class SeriesWatcher
{
    /// <summary>Keeps the squares of wild samples finite.</summary>
    private const float LargestSample = 1e12f;

    private readonly MonitorModel _model;
    private readonly ChannelHistory[] _histories;
    private readonly ChannelPredictor _changes;
    private readonly ChannelPredictor _levels;
    private readonly float[] _samples;
    private readonly float[] _errors;
    private readonly float[] _repairedErrors;

    /// <summary>For each channel, the evidence that each of its tests has summed.</summary>
    private readonly float[] _carried;

    /// <param name="model">What is normal.</param>
    /// <param name="sharesScratchWith">A watcher of another series that the same thread runs.</param>
    public SeriesWatcher(MonitorModel model, SeriesWatcher? sharesScratchWith = null)
    {
        int count = model.Channels.Length;
        _model = model;
        _histories = Array.ConvertAll(model.Channels, channel => new ChannelHistory(channel.Dynamics));
        _changes = sharesScratchWith?._changes ?? new ChannelPredictor(model.Changes);
        _levels = sharesScratchWith?._levels ?? new ChannelPredictor(model.Levels);
        (_samples, _errors, _repairedErrors) = (new float[count], new float[count], new float[count]);
        (_carried, Ratios) = (new float[ChannelNorms.TestCount * count], new float[ChannelNorms.TestCount * count]);
    }

    /// <summary>For each test of each channel, the last sample's evidence over the threshold.</summary>
    public float[] Ratios { get; }

    /// <param name="row">One value for each column. NaN and infinities are missing values.</param>
    [MethodImpl(Simd.Hot)]
    public SampleVerdict Push(ReadOnlySpan<float> row)
    {
        _model.Angles.ToChannels(row, _samples);
        for (int channel = 0; channel < _samples.Length; channel++)
        {
            float sample = _samples[channel];
            _samples[channel] = float.IsFinite(sample)
                ? Math.Clamp(_model.Channels[channel].Scale.Apply(sample), -LargestSample, LargestSample)
                : float.NaN;
            (_errors[channel], _repairedErrors[channel]) = _histories[channel].Errors(_samples[channel]);
        }

        ChooseErrors();
        _levels.Load(_samples);
        (float Ratio, bool Adds, int Channel) worst = (float.NaN, false, 0);
        bool anyAdds = false;
        for (int channel = 0; channel < _samples.Length; channel++)
        {
            (float ratio, bool adds) = Test(channel);
            anyAdds |= adds && ratio > 1;
            if (!float.IsNaN(_samples[channel]) && !(ratio <= worst.Ratio))
                worst = (ratio, adds, channel);
        }

        for (int channel = 0; channel < _samples.Length; channel++)
            _histories[channel].Advance(_samples[channel], isFaulty: worst.Ratio > 1 && channel == worst.Channel);
        return new(1 - 1 / (1 + worst.Ratio), _model.Angles.ColumnOfChannel[worst.Channel], anyAdds);
    }

    /// <summary>Of a channel's two errors, the one that the other channels expect is kept.</summary>
    [MethodImpl(Simd.Inline)]
    private void ChooseErrors()
    {
        _changes.Load(_errors);
        for (int channel = 0; channel < _errors.Length; channel++)
        {
            (float asRead, float repaired) = (_errors[channel], _repairedErrors[channel]);
            if (
                Math.Abs(asRead - repaired) > 0
                && _changes.Predict(channel).Mean is double expected
                && Math.Abs(repaired - expected) < Math.Abs(asRead - expected)
            )
                _errors[channel] = repaired;
        }

        _changes.Load(_errors);
    }

    [MethodImpl(Simd.Inline)]
    private static float Residual(ChannelPredictor predictor, int channel, float value)
    {
        (double mean, double variance) = predictor.Predict(channel);
        double residual = (value - mean) / Math.Sqrt(variance);
        return double.IsNaN(residual) ? 0 : (float)Math.Clamp(residual, -LargestSample, LargestSample);
    }

    [MethodImpl(Simd.Inline)]
    private (float Ratio, bool Adds) Test(int channel)
    {
        // A long run proves the fault, but says nothing more with each repeat.
        const float LargestStuckRatio = 4;
        ChannelNorms norms = _model.Channels[channel];
        float repeats = (float)_histories[channel].RunLength / norms.LongestRun;
        (float Ratio, bool Adds) worst = repeats > 1 ? (Math.Min(repeats, LargestStuckRatio), true) : (0, false);

        ReadOnlySpan<float> residuals =
        [
            Residual(_changes, channel, _errors[channel]),
            Residual(_levels, channel, _samples[channel]),
        ];
        for (int test = 0; test < residuals.Length; test++)
        {
            int place = ChannelNorms.TestCount * channel + test;
            (float ratio, bool adds) = norms.Tests[test].Add(ref _carried[place], residuals[test] * residuals[test]);

            worst = ratio > worst.Ratio ? (ratio, adds) : worst;
            Ratios[place] = ratio;
        }

        return worst;
    }
}
