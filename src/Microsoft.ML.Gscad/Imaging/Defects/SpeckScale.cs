namespace Microsoft.ML.Gscad.Imaging;

/// <summary>What a speck in one channel is measured against.</summary>
/// <param name="Lowest">The channel's lowest value.</param>
/// <param name="Highest">Its highest.</param>
/// <param name="Noise">A rough level of its noise, and at least one step of its values.</param>
/// <param name="FaintestHeight">A speck lower than this is left to the denoiser.</param>
internal readonly record struct SpeckScale(float Lowest, float Highest, double Noise, double FaintestHeight)
{
    /// <summary>Of the usual range of values.</summary>
    private const double FaintestFraction = 0.12;

    /// <summary>In steps of the values. A few photons more than the neighbours are no fault.</summary>
    private const double FaintestSteps = 12;

    /// <param name="channel">One channel, with NaN in its holes.</param>
    /// <param name="levels">Of the whole image.</param>
    public static SpeckScale Of(FloatImage channel, ValueLevels levels)
    {
        float lowest = TensorPrimitives.MinNumber<float>(channel.Channels[0]);
        float highest = TensorPrimitives.MaxNumber<float>(channel.Channels[0]);
        double noise = Differences.Level(channel, alongRows: true, lowest, highest);
        return new SpeckScale(
            lowest,
            highest,
            Math.Max(noise, levels.Step),
            Math.Max(FaintestFraction * levels.UsualRange, FaintestSteps * levels.Step)
        );
    }
}
