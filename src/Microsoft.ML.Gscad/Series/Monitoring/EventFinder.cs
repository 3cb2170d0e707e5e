namespace Microsoft.ML.Gscad.Series;

/// <summary>Joins the flagged samples of one or more series into events.</summary>
/// <param name="names">The columns' names.</param>
internal sealed class EventFinder(IReadOnlyList<string> names)
{
    /// <summary>A fault can look normal for this many samples, as a wrong signal does while it crosses the right one.</summary>
    public const int LongestPause = 10;

    /// <summary>A fault that has lasted a few samples may pause for this long, if it then goes on in the same column.</summary>
    public const int LongestPauseInOneColumn = 32;
    public const int ShortestLastingFault = 4;

    private readonly Dictionary<ulong, OpenEvent> _open = [];
    private readonly List<GscadEvent> _closed = [];

    public void Add(long row, ulong key, SampleVerdict verdict)
    {
        _open.TryGetValue(key, out OpenEvent? open);
        bool isAlarm = verdict.IsAnomaly && (verdict.AddsEvidence || open is null);
        if (open is not null && HasEnded(open, isAlarm ? verdict.Column : open.Column))
        {
            _closed.Add(Close(open));
            _open.Remove(key);
            open = null;
        }

        if (isAlarm)
        {
            open ??= _open[key] = new OpenEvent(row, new double[names.Count]);
            (open.End, open.Pause, open.Score) = (row, 0, Math.Max(open.Score, verdict.Score));
            open.Alarms++;
            open.Blame[verdict.Column] += Math.Log(verdict.Score / Math.Max(1.0 - verdict.Score, float.Epsilon));
        }
        else if (open is not null)
        {
            open.Pause++;
        }
    }

    /// <summary>All the events so far, in the order of their starts.</summary>
    public GscadEvent[] Events() => [.. _closed.Concat(_open.Values.Select(Close)).OrderBy(found => found.Start)];

    private static bool HasEnded(OpenEvent open, int nextColumn) =>
        open.Pause
        > (open.Alarms >= ShortestLastingFault && nextColumn == open.Column ? LongestPauseInOneColumn : LongestPause);

    private GscadEvent Close(OpenEvent open) => new(open.Start, open.End, names[open.Column], open.Score);

    private sealed record OpenEvent(long Start, double[] Blame)
    {
        public int Column => Array.IndexOf(Blame, Blame.Max());

        public int Alarms { get; set; }

        public long End { get; set; }

        public int Pause { get; set; }

        public float Score { get; set; }
    }
}
