using Microsoft.ML.Gscad.Series;

namespace Microsoft.ML.Gscad;

/// <summary>Scores one series a sample at a time, exactly as <c>Transform</c> does. It remembers the last samples, so use it from one thread.</summary>
public sealed class GscadSeriesMonitor
{
    private readonly SeriesWatcher _watcher;
    private readonly IReadOnlyList<string> _names;

    internal GscadSeriesMonitor(MonitorModel model, IReadOnlyList<string> names) =>
        (_watcher, _names) = (new SeriesWatcher(model), names);

    /// <summary>Scores the next sample.</summary>
    /// <param name="values">One for each input column, in their order. NaN is a missing value.</param>
    /// <returns>The score from 0 to 1, whether it is above ½, and the column that is most responsible. With no value, the score is NaN.</returns>
    public (float Score, bool IsAnomaly, string Channel) Push(params ReadOnlySpan<float> values)
    {
        if (values.Length != _names.Count)
            throw new ArgumentException(
                $"A sample has {values.Length} values, but the model needs {_names.Count}: {string.Join(", ", _names)}.",
                nameof(values)
            );

        SampleVerdict verdict = _watcher.Push(values);
        return (verdict.Score, verdict.IsAnomaly, _names[verdict.Column]);
    }
}
