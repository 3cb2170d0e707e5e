namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// One channel's last samples, kept twice: as they came, and with the flagged ones replaced by their predictions. After a fault the
/// second is right, and after a lasting change the first, so a sample is unexpected only if it surprises both.
/// </summary>
internal sealed class ChannelHistory(Autoregression dynamics)
{
    /// <summary>Predictions that run on their own may diverge, so they stop at this many times the channel's scale.</summary>
    private const float LargestPrediction = 1000;

    private readonly float[] _asRead = new float[dynamics.Weights.Length];
    private readonly float[] _repaired = new float[dynamics.Weights.Length];
    private long _alarms;

    /// <summary>For how many more samples a lasting fault may only seem to have ended.</summary>
    private int _distrusted;
    private float _ofRepaired;
    private float _ofRead;
    private float _last = float.NaN;

    /// <summary>How many samples must still come before predictions can be trusted.</summary>
    private int _unsettled = dynamics.Weights.Length;

    /// <summary>How many times the last value has come in a row.</summary>
    public int RunLength { get; private set; }

    /// <summary>The errors of the two predictions; NaN if the sample is missing or follows missing ones.</summary>
    [MethodImpl(Simd.Hot)]
    public (float AsRead, float Repaired) Errors(float sample)
    {
        (_ofRead, _ofRepaired) = (dynamics.Predict(_asRead), dynamics.Predict(_repaired));
        if (!float.IsNaN(sample))
            (RunLength, _last) = (sample == _last ? Math.Min(RunLength, int.MaxValue - 1) + 1 : 1, sample);
        return _unsettled > 0 ? (float.NaN, float.NaN) : (sample - _ofRead, sample - _ofRepaired);
    }

    /// <summary>Follows <see cref="Errors"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public void Advance(float sample, bool isFaulty)
    {
        bool isMissing = float.IsNaN(sample);
        _unsettled = Math.Clamp(_unsettled + (isMissing ? 1 : -1), 0, _asRead.Length);
        Shift(_asRead, isMissing ? _ofRead : sample);
        _alarms =
            isFaulty ? _alarms + 1
            : _distrusted > 0 ? _alarms
            : 0;
        _distrusted = isFaulty
            ? _alarms >= EventFinder.ShortestLastingFault
                ? EventFinder.LongestPauseInOneColumn
                : 1
            : Math.Max(_distrusted - 1, 0);
        Shift(_repaired, isMissing || _distrusted > 0 ? _ofRepaired : sample);
    }

    private static void Shift(float[] history, float newest)
    {
        if (history.Length == 0)
            return;

        history.AsSpan(1).CopyTo(history);
        history[^1] = Math.Clamp(newest, -LargestPrediction, LargestPrediction);
    }
}
