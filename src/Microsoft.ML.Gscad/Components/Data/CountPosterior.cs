using MathNet.Numerics;

namespace Microsoft.ML.Gscad.Components;

/// <summary>
/// The probability of each number of dimensions, from the logarithmic spacings of the singular values. Spacings between components
/// can have any size. Those after them are small and regular: as white noise gives them, or as a power law does, which is how the
/// variation within real materials looks. See docs/method-components.md.
/// </summary>
internal static class CountPosterior
{
    private const int MostSpacings = 100;

    /// <summary>The smallest singular values of noise fall off steeply, so only this fraction is read, or a few.</summary>
    private const double ReadFraction = 0.6;

    private const int FewestSpacings = 8;

    // The means of exponential priors: between two components, from the last one to the floor, and at the end of the floor.
    private const double ComponentSpacing = 0.8;
    private const double LastSpacing = 1.5;
    private const double FloorSpacing = 0.5;

    /// <summary>Keeps equal values from having an endless likelihood.</summary>
    private const double LeastSpacing = 1e-3;

    /// <summary>The standard deviation of the logarithm of a white floor's top over its expected value.</summary>
    private const double EdgeUncertainty = 0.2;

    /// <summary>A power law's exponent drifts, so each earlier spacing counts this much less in predicting the next.</summary>
    private const double PowerLawMemory = 0.8;

    /// <summary>Materials vary by about this fraction of the largest singular value, within a factor of e.</summary>
    private const double UsualVariation = 0.03;

    /// <param name="values">Positive, in decreasing order.</param>
    /// <param name="excessAfter">How far the value after that many passes the edge of white noise, in energy.</param>
    public static double[] Of(double[] values, Func<int, double> excessAfter)
    {
        int read = Math.Min(
            Math.Clamp((int)(ReadFraction * values.Length), FewestSpacings, MostSpacings),
            values.Length - 1
        );
        double[] spacings =
        [
            .. Enumerable.Range(0, read).Select(i => Math.Log(values[i] / values[i + 1]) + LeastSpacing),
        ];

        // With few columns, all of them may be needed.
        double[] logarithms = new double[read == values.Length - 1 ? values.Length : read];
        for (int count = 1; count <= logarithms.Length; count++)
        {
            // The first spacing is only the rows' common mean.
            for (int i = 1; i < Math.Min(count, read); i++)
                logarithms[count - 1] += Exponential(spacings[i], i == count - 1 ? LastSpacing : ComponentSpacing);
            if (count >= read)
                continue;

            double excess = Math.Max(Math.Log(excessAfter(count)), 0) / EdgeUncertainty;
            double white =
                Floor(spacings, count, i => Math.Cbrt(1.0 / (i + 1 - count)), regularity: 2, memory: 1)
                - excess * excess;
            double variation = Math.Log(values[count] / values[0] / UsualVariation);
            double powerLaw =
                Floor(spacings, count, i => 1.0 / (i + 1), regularity: 1, PowerLawMemory) - variation * variation / 2;
            logarithms[count - 1] += Math.Max(white, powerLaw);
        }

        Vectors.SoftMax(logarithms);
        return logarithms;
    }

    private static double Exponential(double spacing, double mean) => -Math.Log(mean) - spacing / mean;

    /// <summary>The log-likelihood of gamma-distributed spacings of a known profile. Each is predicted from those after it, which settle their scale.</summary>
    private static double Floor(double[] spacings, int first, Func<int, double> profile, int regularity, double memory)
    {
        double likelihood = Exponential(spacings[^1], FloorSpacing);
        double sum = spacings[^1] / profile(spacings.Length - 1);
        double weight = 1;
        for (int i = spacings.Length - 2; i >= first; i--)
        {
            double scaled = spacings[i] / profile(i);
            double shape = regularity * weight;
            double betaPrime =
                (regularity - 1) * Math.Log(scaled)
                + shape * Math.Log(sum)
                - (shape + regularity) * Math.Log(sum + scaled);
            likelihood += betaPrime - SpecialFunctions.BetaLn(shape, regularity) - Math.Log(profile(i));
            (sum, weight) = (memory * sum + scaled, memory * weight + 1);
        }

        return likelihood;
    }
}
