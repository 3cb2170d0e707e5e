using System.Numerics.Tensors;
using CsCheck;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class ElasticNetTests
{
    [Fact]
    public void CodesMeetTheOptimalityConditions() =>
        ForAll(
            Gen.Select(
                Gen.Int[1, 30],
                Gen.Int[1, 70],
                Gen.Double[0, 1.5],
                Gen.Double[0.01, 5],
                Gen.Bool,
                Gen.Bool,
                Gen.Int
            ),
            300,
            drawn =>
            {
                (int length, int count, double l1, double l2, bool nonNegative, bool hasMissing, int seed) = drawn;
                var dictionary = new SparseDictionary(
                    [.. Gaussian(count * length, seed).Select((value, i) => value * (0.2f + i / length % 4 * 0.3f))],
                    length
                );
                float[] signal =
                [
                    .. Gaussian(length, ~seed).Select((value, i) => hasMissing && i % 3 == 1 ? float.NaN : value),
                ];
                var coder = SparseCoder.ElasticNet(l1, l2, nonNegative);
                float[] code = Dense(dictionary.Encode(signal, coder));
                float[] residual =
                [
                    .. signal.Zip(Rebuilt(dictionary, signal, coder), (value, fit) =>
                        float.IsNaN(value) ? 0 : value - fit
                    ),
                ];

                const double Tolerance = 2e-3;
                for (int atom = 0; atom < count; atom++)
                {
                    double pull = TensorPrimitives.Dot(dictionary.GetAtom(atom), residual) - l2 * code[atom];
                    Assert.False(nonNegative && code[atom] < 0);
                    if (code[atom] != 0)
                        Assert.Equal(l1 * Math.Sign(code[atom]), pull, Tolerance);
                    else
                        Assert.True((nonNegative ? pull : Math.Abs(pull)) <= l1 + Tolerance);
                }
            }
        );

    [Fact]
    public void TwinsShareTheWeightAndCodesCanOutnumberTheEntries()
    {
        var triplets = new SparseDictionary([1, 1, 1, 0], signalLength: 1);

        // Each of three equal coefficients a solves 3a − 5 + 1 + a = 0.
        AssertClose([1, 1, 1, 0], Dense(triplets.Encode([5], SparseCoder.ElasticNet(1, 1))), 1e-5);
    }

    [Fact]
    public void ItIsNamedAndChecked()
    {
        Assert.Equal("ElasticNet(l1Penalty: 0.1, l2Penalty: 2)", SparseCoder.ElasticNet(0.1, 2).ToString());
        Assert.Equal("Lasso(penalty: 0.1)", SparseCoder.ElasticNet(0.1, 0).ToString());
        AssertRefused<ArgumentException>(() => SparseCoder.ElasticNet(0.1, -1), "l2Penalty is -1");
        AssertRefused<ArgumentException>(() => SparseCoder.ElasticNet(double.NaN, 1), "l1Penalty is NaN");
    }
}
