namespace Microsoft.ML.Gscad;

/// <summary>How series are denoised. Nothing needs setting.</summary>
public sealed class SeriesDenoisingOptions : SeriesLearningOptions
{
    private const int ShortestWindow = 4;
    private const int LongestWindow = 1024;

    /// <summary>The samples in a window, from 4 to 1,024. Null tries lengths from 8 to 256.</summary>
    public int? WindowLength { get; set; }

    /// <summary>The noise in one sample, in the data's units. Null finds it.</summary>
    public double? NoiseStandardDeviation { get; set; }

    internal override void Validate()
    {
        base.Validate();
        Require.Between(WindowLength, ShortestWindow, LongestWindow);
        Require.Above(NoiseStandardDeviation, 0);
    }
}
