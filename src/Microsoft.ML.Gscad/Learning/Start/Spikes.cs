namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// Finds rows in which a few values lie far outside their columns, as a cosmic ray or a typing error leaves them. Each such value
/// would be a principal direction of its own, along which the noise of every other row would be kept.
/// </summary>
internal sealed class Spikes
{
    private const double NearlyAll = 0.98;

    /// <summary>
    /// The ratio of the distance that nearly all values stay within to the median distance shows how long a column's tail is. A spike
    /// lies farther out by this power of that ratio: beyond 12 standard deviations for Gaussian noise, and much farther for skewed data.
    /// </summary>
    private const double TailPower = 1.3;

    /// <summary>More far values in one row are a rare pattern, which is worth learning.</summary>
    private const int MostPerRow = 3;

    /// <summary>If more of the rows have spikes, long tails are the nature of the data.</summary>
    private const double LargestRowFraction = 0.25;

    private const int RowsToMeasure = 1024;

    private readonly TrainingSample _sample;
    private readonly float[] _medians;
    private readonly float[] _limits;

    public Spikes(TrainingSample sample)
    {
        _sample = sample;
        _medians = sample.ColumnMedians();
        _limits = sample.Workers.Map(sample.SignalLength, column =>
        {
            float[] distances = Array.ConvertAll(sample.Column(column, Math.Min(sample.Count, RowsToMeasure)), value =>
                Math.Abs(value - _medians[column])
            );
            float median = OrderStatistic.Select<float>(distances, distances.Length / 2);
            float nearlyAll = OrderStatistic.Select<float>(distances, (int)(NearlyAll * distances.Length));
            return median > 0 ? (float)(nearlyAll * Math.Pow(nearlyAll / median, TailPower)) : float.PositiveInfinity;
        });
    }

    public int[] RowsWithout(int[] rows)
    {
        int[] without = Array.FindAll(rows, row => Count(_sample.Row(row)) is 0 or > MostPerRow);
        return without.Length >= (1 - LargestRowFraction) * rows.Length ? without : rows;
    }

    [MethodImpl(Simd.Hot)]
    private int Count(ReadOnlySpan<float> row)
    {
        int count = 0;
        for (int column = 0; column < row.Length; column++)
            count += Math.Abs(row[column] - _medians[column]) > _limits[column] ? 1 : 0;
        return count;
    }
}
