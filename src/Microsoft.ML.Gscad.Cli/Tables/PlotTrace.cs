using ScottPlot;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The points of one curve. Of those that would share a pixel column it keeps the lowest and the highest, so its memory is bounded.</summary>
/// <param name="length">The number of positions along the curve.</param>
internal sealed class PlotTrace(long length)
{
    private const int BucketCount = 1200;

    private readonly (Coordinates Low, Coordinates High)?[] _buckets = new (Coordinates, Coordinates)?[BucketCount];

    public Coordinates[] Points =>
        [
            .. _buckets
                .OfType<(Coordinates Low, Coordinates High)>()
                .SelectMany(bucket => (Coordinates[])[bucket.Low, bucket.High])
                .Distinct()
                .OrderBy(point => point.X),
        ];

    /// <param name="position">From 0. It is drawn from 1.</param>
    /// <param name="value">NaN is left out.</param>
    public void Add(long position, double value)
    {
        if (double.IsNaN(value))
            return;
        var point = new Coordinates(position + 1, value);
        int bucket = (int)(position * BucketCount / length);
        (Coordinates low, Coordinates high) = _buckets[bucket] ?? (point, point);
        _buckets[bucket] = (value < low.Y ? point : low, value > high.Y ? point : high);
    }
}
