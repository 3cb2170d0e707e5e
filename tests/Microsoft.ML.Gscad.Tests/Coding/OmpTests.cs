using System.Numerics.Tensors;
using CsCheck;
using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class OmpTests
{
    [Fact]
    public void PenalisedCodesAreLeastSquaresFitsInWhichEveryAtomPays() =>
        ForAll(Gen.Select(Gen.Int[8, 60], Gen.Double[0.05, 1], Gen.Int), 60, drawn =>
        {
            (int length, double sparsityPenalty, int seed) = drawn;
            var dictionary = new SparseDictionary(
                [.. Gaussian(2 * length * length, seed).Select(value => value + 0.7f)],
                length
            );
            float[] signal = Gaussian(length, ~seed);
            double LeastSquaresError(int[] atoms) =>
                atoms.Length == 0
                    ? TensorPrimitives.SumOfSquares(signal)
                    : Math.Pow(
                        TensorPrimitives.Distance(
                            signal,
                            Rebuilt(dictionary.Select(atoms), signal, SparseCoder.Omp(atoms.Length))
                        ),
                        2
                    );

            var encoder = new SignalEncoder(dictionary, Preprocessing.None);
            SignalCode code = encoder.EncodeOne(signal, SparseCoder.Omp(minimumGain: sparsityPenalty));
            (int[] chosen, double error) = (code.Atoms.ToArray(), code.SquaredError);
            Assert.Equal(LeastSquaresError(chosen), error, 5e-3);
            for (int position = 0; position < chosen.Length; position += 3)
            {
                Assert.True(
                    LeastSquaresError([.. chosen.Where(atom => atom != chosen[position])])
                        > error + 0.99 * sparsityPenalty - 5e-3
                );
                double cost = encoder.CostWithout(position, out ReadOnlySpan<int> recoded);
                Assert.DoesNotContain(chosen[position], recoded.ToArray());
                Assert.Equal(
                    LeastSquaresError(recoded.ToArray()) - error + sparsityPenalty * (recoded.Length - chosen.Length),
                    cost,
                    5e-3
                );
            }
        });

    [Fact]
    public void MissingEntriesAreCodedAsIfTheyWereCutOut() => ForAll(Gen.Int, 30, seed =>
        {
            float[] atoms = Gaussian(40 * 24, seed),
                signal = Gaussian(24, ~seed);
            static float[] Observed(float[] values) => [.. values.Where((_, i) => i % 3 != 1)];
            foreach (
                SparseCoder coder in (SparseCoder[])
                    [SparseCoder.Omp(4), SparseCoder.Lasso(2), SparseCoder.SoftThreshold(2)]
            )
            {
                AssertClose(
                    Dense(new SparseDictionary(Observed(atoms), 16).Encode(Observed(signal), coder)),
                    Dense(
                        new SparseDictionary(atoms, 24).Encode(
                            [.. signal.Select((value, i) => i % 3 == 1 ? float.NaN : value)],
                            coder
                        )
                    ),
                    1e-3
                );
            }
        });

    [Fact]
    public void ALimitAboveTheAtomsIsClampedAndDegenerateAtomsDoNoHarm()
    {
        var dictionary = new SparseDictionary([0, 0, 0, 5, 0, 0, 5, 0, 0, 5, 1e-6f, 0, 0, 0, 1e-3f], 3);
        Assert.Equal(2, dictionary.Encode([10, 0, 3], SparseCoder.Omp(1000)).GetIndices(0).Length);
        AssertClose([10, 0, 3], Rebuilt(dictionary, [10, 0, 3], SparseCoder.Omp(1000)), 1e-4);
    }

    [Fact]
    public void CodesScaleWithSignalsAcrossFloatsRange()
    {
        var planted = PlantedAtoms.Gaussian(20, 30, 3, seed: 1);
        float[] signals = planted.Signals(20, 0.01, seed: 1),
            expected = Dense(planted.Dictionary.Encode(signals, SparseCoder.Omp(3)));
        foreach (float scale in (float[])[1e-30f, 1e-6f, 1e12f, 1e30f])
            AssertClose(
                expected,
                [
                    .. Dense(planted.Dictionary.Encode([.. signals.Select(value => value * scale)], SparseCoder.Omp(3)))
                        .Select(value => value / scale),
                ],
                1e-4
            );
    }

    [Fact]
    public void BatchCodesAreSortedAndTheSameOnAnyNumberOfThreads()
    {
        var planted = PlantedAtoms.Gaussian(40, 50, 3, seed: 1);
        float[] signals = planted.Signals(1100, 0.05, seed: 1);
        var coder = SparseCoder.Omp(maximumSquaredError: 0.03);
        SparseCodes codes = planted.Dictionary.Encode(signals, coder, numberOfThreads: 1);
        Assert.Equal(Dense(codes), Dense(planted.Dictionary.Encode(signals, coder, numberOfThreads: 3)));
        Assert.All(Enumerable.Range(0, codes.Count), row =>
            Assert.Equal(codes.GetIndices(row).ToArray().Order(), codes.GetIndices(row).ToArray())
        );
        Assert.Equal(0, planted.Dictionary.Encode([], coder).Count);
    }

    [Fact]
    public void BadArgumentsAreNamed()
    {
        AssertRefused<ArgumentException>(() => SparseCoder.Omp(), "maximumAtoms");
        AssertRefused<ArgumentException>(() => SparseCoder.Omp(0), "maximumAtoms is 0");
        AssertRefused<ArgumentException>(() => SparseCoder.Lasso(double.NaN), "penalty is NaN");
        AssertRefused<ArgumentException>(() => _ = new SparseDictionary([1, 2, 3], 2), "3 values", "length 2");
        AssertRefused<ArgumentException>(() => _ = new SparseDictionary([1, 2, 3, float.NaN], 2), "Entry 1 of atom 1");
        AssertRefused<ArgumentException>(() => _ = new SparseDictionary(new float[8193], 1), "8193", "8192");
        AssertRefused<ArgumentException>(
            () => new SparseDictionary([1, 2], 2).Encode([1, 2, 3], SparseCoder.Omp(1)),
            "3 values",
            "length 2"
        );
    }
}
