namespace Microsoft.ML.Gscad.Imaging;

/// <summary>The size of the values in a sample of patches' vectors. Each figure is 1 if all the values are zero.</summary>
internal sealed class TypicalValues(int slotCount)
{
    /// <summary>This many patches are enough to measure it.</summary>
    public const int SampleSize = 4096;

    private double _magnitudes;
    private double _squares;
    private double _peaks;
    private long _patches;

    /// <summary>Of one sign of one slot.</summary>
    public double Mean => OrOne(_magnitudes / (2.0 * slotCount * _patches));

    /// <inheritdoc cref="Mean"/>
    public double MeanSquare => OrOne(_squares / (2.0 * slotCount * _patches));

    /// <summary>The mean of each patch's largest magnitude.</summary>
    public double Peak => OrOne(_peaks / _patches);

    /// <param name="values">A patch's values, with or without its zeros.</param>
    /// <param name="contrast">What they are multiplied by.</param>
    public void Add(ReadOnlySpan<float> values, float contrast)
    {
        (double magnitudes, double squares, double peak) = (0, 0, 0);
        foreach (float value in values)
        {
            double magnitude = Math.Abs((double)value * contrast);
            magnitudes += magnitude;
            squares += magnitude * magnitude;
            peak = Math.Max(peak, magnitude);
        }

        if (!double.IsFinite(squares))
            return;

        _magnitudes += magnitudes;
        _squares += squares;
        _peaks += peak;
        _patches++;
    }

    private static double OrOne(double size) => size > 0 ? size : 1;
}
