namespace Microsoft.ML.Gscad;

/// <summary>How several channels are denoised together. Nothing needs setting.</summary>
public sealed class ChannelDenoisingOptions : SeriesChannelOptions
{
    /// <inheritdoc cref="SeriesDenoisingOptions.WindowLength"/>
    public int? WindowLength { get; set; }

    /// <summary>The noise in one sample of every column, in the data's units. Null finds each column's own.</summary>
    public double? NoiseStandardDeviation { get; set; }

    /// <summary>Receives the fraction of the channels that have been learned.</summary>
    internal IProgress<double>? Progress { get; set; }

    internal override void Validate() => ForOneChannel(unit: 1, NumberOfThreads).Validate();

    /// <param name="unit">The channel's units in one of its column's.</param>
    /// <param name="threads">Null uses every core.</param>
    internal SeriesDenoisingOptions ForOneChannel(double unit, int? threads) =>
        new()
        {
            WindowLength = WindowLength,
            NoiseStandardDeviation = unit * NoiseStandardDeviation,
            Seed = Seed,
            NumberOfThreads = threads,
            CancellationToken = CancellationToken,
            Iterations = Iterations,
        };
}
