using CsCheck;
using Microsoft.ML.Gscad.Anomalies;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class NeighbourhoodTests
{
    [Fact]
    public void TheMeanIsThatOfTheNearestFractionOfRows() =>
        ForAll(Gen.Select(Gen.Int[0, 40], Gen.Int[1, 9]).Array[1, 256], 200, centres =>
        {
            // With ten rows for each member, the nearest tenth is a whole number of rows.
            float[] rows = [.. centres.SelectMany(centre => Enumerable.Repeat((float)centre.Item1, 10 * centre.Item2))];
            float[] distances = [.. centres.Select(centre => (float)centre.Item1)];
            float[] fractions = [.. centres.Select(centre => 10f * centre.Item2 / rows.Length)];
            double expected = rows.Order().Take(rows.Length / 10).Average();
            (float nearest, double mean) = new Neighbourhood(fractions, 0.1f).Measure(distances);
            Assert.Equal(distances.Min(), nearest);
            Assert.Equal(expected, mean, tolerance: 1e-3);
        });
}
