namespace Microsoft.ML.Gscad.Coding;

/// <summary>How a raw signal became the one that the solvers see: ((raw − offset) / column scales − mean) · scale, with zeros where it is missing.</summary>
/// <param name="Mean">In raw units.</param>
/// <param name="Energy">The prepared signal's squared norm.</param>
/// <param name="Scale">A power of two that keeps squares within float's range; almost always one.</param>
/// <param name="Observed">The entries that are not NaN; zero if the signal cannot be coded.</param>
internal readonly record struct PreparedSignal(float Mean, float Energy, double Scale, int Observed)
{
    // Between these energies, the solvers' squares stay well within float's range with no scaling.
    private const float SmallestUnscaledEnergy = 1e-16f;
    private const float LargestUnscaledEnergy = 1e24f;

    public double RawEnergy => Energy / (Scale * Scale);

    [MethodImpl(Simd.Hot)]
    public static PreparedSignal Prepare(ReadOnlySpan<float> raw, Preprocessing preprocessing, Span<float> destination)
    {
        (float mean, float energy) = preprocessing.Apply(raw, destination);

        // NaN, infinity and extreme magnitudes all fail this one test.
        if (energy is > SmallestUnscaledEnergy and < LargestUnscaledEnergy)
            return new PreparedSignal(mean, energy, Scale: 1, Observed: raw.Length);

        // The squares of tiny entries underflow, so no energy does not prove that the signal is zero.
        if (energy == 0 && TensorPrimitives.SumOfMagnitudes(destination) == 0)
            return new PreparedSignal(mean, energy, Scale: 1, Observed: raw.Length);
        return PrepareCarefully(raw, preprocessing, destination);
    }

    /// <summary>The slow path, in double, for missing values and extreme magnitudes.</summary>
    [MethodImpl(Simd.Hot)]
    private static PreparedSignal PrepareCarefully(
        ReadOnlySpan<float> raw,
        Preprocessing preprocessing,
        Span<float> destination
    )
    {
        double sum = 0;
        double largest = 0;
        int observed = 0;
        for (int i = 0; i < raw.Length; i++)
        {
            if (float.IsNaN(raw[i]))
                continue;
            double value = Standardised(raw, preprocessing, i);
            sum += value;
            largest = Math.Max(largest, Math.Abs(value));
            observed++;
        }

        if (observed == 0 || double.IsInfinity(largest))
        {
            destination.Clear();
            return new PreparedSignal(Mean: float.NaN, Energy: 0, Scale: 1, Observed: 0);
        }

        double mean = preprocessing.Centered ? sum / observed : 0;
        double scale = largest > 0 ? Math.ScaleB(1, -Math.ILogB(largest)) : 1;
        for (int i = 0; i < raw.Length; i++)
            destination[i] = float.IsNaN(raw[i]) ? 0 : (float)((Standardised(raw, preprocessing, i) - mean) * scale);
        float energy = TensorPrimitives.SumOfSquares(destination);
        return new PreparedSignal((float)mean, energy, scale, observed);
    }

    [MethodImpl(Simd.Inline)]
    private static double Standardised(ReadOnlySpan<float> raw, Preprocessing preprocessing, int i)
    {
        double shifted = preprocessing.Offset.Length > 0 ? (double)raw[i] - preprocessing.Offset[i] : raw[i];
        return shifted / preprocessing.ScaleOf(i);
    }
}
