using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>All that turns one channel's series into standardised features.</summary>
/// <param name="Banks">Its filters, scale by scale.</param>
/// <param name="Means">Each feature's mean over the training series.</param>
/// <param name="Deviations">What each is then divided by.</param>
internal sealed record ChannelFeatures(FilterBank[] Banks, float[] Means, float[] Deviations)
{
    /// <summary>The training series that set the means and standard deviations.</summary>
    private const int MostSeries = 2048;

    /// <summary>A feature that hardly varies in training must not be blown up later. The mean's is in units of the series' standard deviation.</summary>
    private const double LeastDeviation = 0.005;

    public int Count => Means.Length;

    public static int CountOf(FilterBank[] banks) => banks.Sum(bank => bank.FeatureCount) + 1;

    /// <param name="banks">The filters.</param>
    /// <param name="stretches">The training series. None is flat.</param>
    /// <param name="options">For the seed and the threads.</param>
    public static ChannelFeatures Standardising(FilterBank[] banks, float[][] stretches, SeriesLearningOptions options)
    {
        int[] chosen = [.. new SeededRandom(options.Seed ?? 0).EvenSample(stretches.Length, MostSeries)];
        var rows = new RowMatrix(chosen.Length, CountOf(banks));
        options.Workers.ForEach(
            chosen.Length,
            () => new ResponsePooler(),
            (row, pooler) => pooler.TryPool([.. stretches[chosen[row]]], banks, rows.Row(row))
        );

        double seriesDeviation = stretches.Average(stretch =>
            stretch.Where(float.IsFinite).PopulationStandardDeviation()
        );
        RowMatrix columns = rows.Transposed();
        float[] means = new float[columns.Rows];
        float[] deviations = new float[columns.Rows];
        for (int feature = 0; feature < columns.Rows; feature++)
        {
            float[] values = columns.Row(feature).ToArray();
            bool isMean = feature == columns.Rows - 1;
            means[feature] = (float)values.Mean();
            deviations[feature] = (float)
                Math.Max(values.PopulationStandardDeviation(), LeastDeviation * (isMean ? seriesDeviation : 1));
        }

        return new ChannelFeatures(banks, means, deviations);
    }

    public static ChannelFeatures Read(RecordReader reader)
    {
        FilterBank[] banks = Array.ConvertAll(reader.ReadArray<int>(), dilation => new FilterBank(
            dilation,
            Filters: reader.ReadArray<float>(),
            Thresholds: reader.ReadArray<float>()
        ));
        var features = new ChannelFeatures(
            banks,
            Means: reader.ReadArray<float>(),
            Deviations: reader.ReadArray<float>()
        );
        bool banksFit = banks.Length > 0 && banks.All(bank => bank.IsValid);
        bool scalesFit = features.Count == CountOf(banks) && features.Deviations.Length == features.Count;
        bool scalesArePossible =
            features.Means.All(float.IsFinite) && features.Deviations.All(deviation => deviation > 0);
        reader.Check(banksFit && scalesFit && scalesArePossible, "its filters do not fit its features");
        return features;
    }

    public void Write(RecordWriter writer)
    {
        writer.WriteArray<int>([.. Banks.Select(bank => bank.Dilation)]);
        foreach (FilterBank bank in Banks)
            writer.WriteArray<float>(bank.Filters).WriteArray<float>(bank.Thresholds);
        writer.WriteArray<float>(Means).WriteArray<float>(Deviations);
    }

    /// <summary>A series with no sample gets zeros, which are the training means.</summary>
    /// <param name="series">Overwritten.</param>
    /// <param name="pooler">This thread's.</param>
    /// <param name="destination">Receives <see cref="Count"/> features.</param>
    /// <returns>Whether the series has a sample.</returns>
    public bool TryCompute(Span<float> series, ResponsePooler pooler, Span<float> destination)
    {
        Means.CopyTo(destination);
        bool hasSamples = pooler.TryPool(series, Banks, destination);
        TensorPrimitives.Subtract(destination, Means, destination);
        TensorPrimitives.Divide(destination, Deviations, destination);
        return hasSamples;
    }

    public IEnumerable<string> Names() => Banks.SelectMany(bank => bank.FeatureNames()).Append("Mean");
}
