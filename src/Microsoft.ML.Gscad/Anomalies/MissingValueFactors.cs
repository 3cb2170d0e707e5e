using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Anomalies;

/// <summary>How much larger the distances of normal rows become as more of their values are missing.</summary>
/// <param name="Fractions">Fractions of a row that are missing, in increasing order.</param>
/// <param name="Factors">The factor at each.</param>
internal sealed record MissingValueFactors(float[] Fractions, float[] Factors)
{
    public static MissingValueFactors None { get; } = new([0], [1]);

    public static MissingValueFactors Read(RecordReader reader)
    {
        var factors = new MissingValueFactors(reader.ReadArray<float>(), reader.ReadArray<float>());
        bool areValid =
            factors.Factors.Length > 0
            && factors.Factors.Length == factors.Fractions.Length
            && factors.Factors.All(factor => factor > 0);
        reader.Check(areValid, "its factors for missing values are impossible");
        return factors;
    }

    public void Write(RecordWriter writer) => writer.WriteArray<float>(Fractions).WriteArray<float>(Factors);

    /// <summary>Linear between the measured fractions, and constant beyond them.</summary>
    public double At(double fraction)
    {
        if (fraction <= Fractions[0])
            return Factors[0];

        for (int next = 1; next < Fractions.Length; next++)
        {
            if (fraction < Fractions[next])
                return double.Lerp(
                    Factors[next - 1],
                    Factors[next],
                    (fraction - Fractions[next - 1]) / (Fractions[next] - Fractions[next - 1])
                );
        }

        return Factors[^1];
    }
}
