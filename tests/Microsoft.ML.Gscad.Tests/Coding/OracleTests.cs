using System.Text.Json.Nodes;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Against the results of SPAMS, scikit-learn and the authors' R package.</summary>
[Trait("Category", "Quick")]
public class OracleTests
{
    [Fact]
    public void CodersMatchSpamsAndScikitLearn()
    {
        JsonNode oracle = JsonNode.Parse(File.ReadAllText(DataPath("Oracles/coders.json")));
        var dictionary = new SparseDictionary(Flat(oracle["atoms"]), signalLength: 20);
        SparseCoder[] coders =
        [
            SparseCoder.Lasso(0.1),
            SparseCoder.Lasso(0.1, nonNegative: true),
            SparseCoder.LassoToError(0.07),
            SparseCoder.Omp(4, orderRecursive: false),
            SparseCoder.Omp(maximumSquaredError: 0.07, orderRecursive: false),
            SparseCoder.Omp(4),
            SparseCoder.Omp(maximumSquaredError: 0.07),
        ];
        Assert.Equal(coders.Length, oracle["cases"].AsArray().Count);
        foreach ((SparseCoder coder, JsonNode expected) in coders.Zip(oracle["cases"].AsArray()))
            AssertClose(Flat(expected["codes"]), Dense(dictionary.Encode(Flat(oracle["signals"]), coder)), 2e-5);
    }

    [Fact]
    public void ColumnSolveMatchesTheAuthorsPackage()
    {
        JsonNode oracle = JsonNode.Parse(File.ReadAllText(DataPath("Oracles/gscad-prox.json")));
        Assert.Equal(3, oracle["cases"].AsArray().Count);
        foreach (JsonNode expected in oracle["cases"].AsArray())
        {
            var penalty = new GscadPenalty((double)expected["lambda"], (double)expected["c"]);
            AssertClose(
                Flat(expected["theta"]),
                [
                    .. Flat(oracle["z"])
                        .Chunk(16)
                        .SelectMany(column =>
                        {
                            float[] solved = new float[16];
                            penalty.SolveColumn(column, (double)expected["rho"], solved);
                            return solved;
                        }),
                ],
                1e-4
            );
        }
    }

    private static float[] Flat(JsonNode rows) =>
        [.. rows.AsArray().SelectMany(row => row.AsArray().Select(value => (float)value))];
}
