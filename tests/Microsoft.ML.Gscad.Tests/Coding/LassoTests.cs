using System.Numerics.Tensors;
using CsCheck;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class LassoTests
{
    private const int TwinLength = 16;

    [Fact]
    public void CodesMeetTheOptimalityConditions() =>
        ForAll(Gen.Select(Gen.Int[1, 48], Gen.Int[1, 100], Gen.Double[0.02, 1.5], Gen.Bool, Gen.Int), 300, drawn =>
        {
            (int length, int count, double penalty, bool nonNegative, int seed) = drawn;

            // Atoms of unequal length, and with a shared part, make coefficients leave the path as well as enter it.
            float[] atoms =
            [
                .. Gaussian(count * length, seed)
                    .Select((value, i) => (value + seed % 2) * (0.5f + i / length % 3) / MathF.Sqrt(length)),
            ];
            AssertOptimal(new SparseDictionary(atoms, length), Gaussian(length, ~seed), penalty, nonNegative);
        });

    [Fact]
    public void ErrorConstrainedCodesSitOnTheBoundAndOnThePath() =>
        ForAll(Gen.Select(Gen.Int[4, 30], Gen.Double[0.05, 0.9], Gen.Int), 100, drawn =>
        {
            (int length, double fraction, int seed) = drawn;
            var dictionary = new SparseDictionary(Gaussian(2 * length * length, seed), length);
            float[] signal = Gaussian(length, ~seed);
            var coder = SparseCoder.LassoToError(fraction * TensorPrimitives.SumOfSquares(signal));
            Assert.Equal(fraction, Math.Pow(RelativeError(signal, Rebuilt(dictionary, signal, coder)), 2), 1e-4);
            double penalty = Correlations(dictionary, signal, coder).Max(Math.Abs);
            AssertClose(
                Dense(dictionary.Encode(signal, SparseCoder.Lasso(penalty))),
                Dense(dictionary.Encode(signal, coder)),
                1e-3
            );
        });

    [Fact]
    public void ZeroDuplicateAndNearlyCollinearAtomsGiveOptimalCodes() => ForAll(Gen.Int, 100, seed =>
        {
            float[] plain = Gaussian(6 * 12, seed),
                wobble = Gaussian(plain.Length, seed + 1);
            float[] atoms =
            [
                .. plain,
                .. new float[12],
                .. plain,
                .. plain.Select(value => -2 * value),
                .. plain.Zip(wobble, (value, nudge) => value + 1e-4f * nudge),
            ];
            AssertOptimal(new SparseDictionary(atoms, 12), Gaussian(12, ~seed), 0.3, nonNegative: false);
        });

    [Fact]
    public void AnUnreachableBoundGivesTheLeastSquaresFit() =>
        AssertClose(
            [3, -4],
            Dense(new SparseDictionary([1, 0, 0, 0, 1, 0], 3).Encode([3, -4, 5], SparseCoder.LassoToError(1))),
            1e-5
        );

    [Fact]
    public void SoftThresholdIsLassoOnOrthogonalAtoms()
    {
        var dictionary = new SparseDictionary([2, 0, 0, 0, 0.5f, 0, 0, 0, 1, 0, 0, 0], 3);
        float[] signals = Gaussian(60, seed: 1);
        foreach (bool nonNegative in (bool[])[false, true])
            AssertClose(
                Dense(dictionary.Encode(signals, SparseCoder.Lasso(0.4, nonNegative))),
                Dense(dictionary.Encode(signals, SparseCoder.SoftThreshold(0.4, nonNegative))),
                1e-5
            );
    }

    private static float[] Correlations(SparseDictionary dictionary, float[] signal, SparseCoder coder)
    {
        float[] residual = [.. signal.Zip(Rebuilt(dictionary, signal, coder), (value, fit) => value - fit)];
        return
        [
            .. Enumerable
                .Range(0, dictionary.AtomCount)
                .Select(atom => TensorPrimitives.Dot(dictionary.GetAtom(atom), residual)),
        ];
    }

    private static void AssertOptimal(SparseDictionary dictionary, float[] signal, double penalty, bool nonNegative)
    {
        var coder = SparseCoder.Lasso(penalty, nonNegative);
        foreach (
            (float value, float correlation) in Dense(dictionary.Encode(signal, coder))
                .Zip(Correlations(dictionary, signal, coder))
        )
        {
            Assert.False(nonNegative && value < 0);
            if (value != 0)
                Assert.Equal(penalty * Math.Sign(value), correlation, 2e-3);
            else
                Assert.InRange(correlation, nonNegative ? double.MinValue : -penalty - 2e-3, penalty + 2e-3);
        }
    }

    [Fact]
    public void NearTwinsNeverRaiseTheObjective() => Assert.All([0.001, 0.003, 0.0045, 0.01], AssertTwinsDoNoHarm);

    private static void AssertTwinsDoNoHarm(double distance) => Assert.All(Enumerable.Range(0, 300), seed =>
        {
            float[] atomsAndTwins = WithTwins(seed, distance);
            float[] signal = Gaussian(TwinLength, ~seed);
            double penalty = seed % 2 == 0 ? 0.02 : 0.2;
            double Objective(float[] atoms)
            {
                var dictionary = new SparseDictionary(atoms, TwinLength);
                var coder = SparseCoder.Lasso(penalty);
                double error = TensorPrimitives.Distance(signal, Rebuilt(dictionary, signal, coder));
                return error * error / 2
                    + penalty * TensorPrimitives.SumOfMagnitudes(dictionary.Encode(signal, coder).GetValues(0));
            }

            Assert.InRange(
                Objective(atomsAndTwins) / Objective(atomsAndTwins[..(atomsAndTwins.Length / 2)]),
                0.9,
                1.001
            );
        });

    [Fact]
    public void NearTwinsStillMeetTheErrorBound() => Assert.All(Enumerable.Range(0, 300), seed =>
        {
            float[] signal = Gaussian(TwinLength, ~seed);
            double bound = 0.001 * TensorPrimitives.SumOfSquares(signal);
            var dictionary = new SparseDictionary(WithTwins(seed, distance: 0.01), TwinLength);
            double error = TensorPrimitives.Distance(
                signal,
                Rebuilt(dictionary, signal, SparseCoder.LassoToError(bound))
            );
            Assert.InRange(error * error / bound, 0.98, 1.02);
        });

    /// <summary>24 atoms, and then a twin of each.</summary>
    private static float[] WithTwins(int seed, double distance)
    {
        float[] plain = PlantedAtoms.Gaussian(TwinLength, 24, 1, seed).Dictionary.Values.ToArray();
        return [.. plain, .. PlantedAtoms.WithNoise(plain, distance / Math.Sqrt(TwinLength), seed + 1)];
    }
}
