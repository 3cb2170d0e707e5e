using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class KernelTests
{
    [Fact]
    public void ProductsMatchScalarSumsAtEveryWidth()
    {
        for (int count = 1; count <= 140; count++)
        {
            int length = 1 + count * 7 % 37,
                rows = 1 + count % 9;
            float[] vectors = Gaussian(count * length, count),
                signals = Gaussian(rows * length, -count);
            var packed = new PackedMatrix(vectors, length);
            float[] products = new float[rows * packed.PaddedCount];
            packed.Correlate(signals, products, backward: count % 2 == 0);
            AssertClose(
                [
                    .. from row in signals.Chunk(length)
                    from vector in Enumerable.Range(0, packed.PaddedCount)
                    select vector < count
                        ? (float)row.Select((value, k) => (double)value * vectors[vector * length + k]).Sum()
                        : 0,
                ],
                products,
                1e-4
            );
        }
    }

    [Fact]
    public void WideningSumsMatchScalarOnesAtEveryLength()
    {
        for (int length = 0; length < 40; length++)
        {
            float[] values = Gaussian(length, length);
            double[] sums = [.. Enumerable.Repeat(1.0, length)];
            Vectors.AddScaled(values, 0.3, sums);
            Assert.Equal(values.Select(value => 1 + value * 0.3), sums);
        }
    }

    [Fact]
    public void RowKernelsMatchScalarOnesAtEveryLength()
    {
        for (int length = 1; length < 60; length++)
        {
            float[] row = Gaussian(length, seed: 1);
            float[] offset = Gaussian(length, seed: 2);
            float[] scales = Array.ConvertAll(Gaussian(length, seed: 3), value => 1 + value * value);
            Assert.Equal(row.Zip(offset, (a, b) => (double)a * b).Sum(), Vectors.Dot<float>(row, offset), 1e-5);

            float[] result = new float[length];
            new Coding.Preprocessing(offset, Centered: false) { Scales = scales }.Standardise(row, result);
            Assert.Equal(row.Select((value, i) => (value - offset[i]) / scales[i]), result);
            Coding.Preprocessing.None.Standardise(row, result);
            Assert.Equal(row, result);
        }
    }

    [Fact]
    public void CholeskySolvesWhatMathNetSolves()
    {
        foreach (int order in (int[])[1, 2, 7, 33])
        {
            Matrix<double> system = PositiveDefinite(order),
                sides = Matrix<double>.Build.Random(order, order + 9, seed: 2);
            double[] solution = sides.ToRowMajorArray();
            CholeskySolver.Solve(system.ToRowMajorArray(), order, solution, new Workers(2));
            Assert.InRange(
                (Matrix<double>.Build.DenseOfRowMajor(order, order + 9, solution) - system.Solve(sides)).InfinityNorm(),
                0,
                1e-9
            );
        }
    }

    [Fact]
    public void SmallInversesMatchMathNetAtEveryRegisterWidth()
    {
        CheckInverses<Simd128>();
        CheckInverses<Simd256>();
        CheckInverses<Simd512>();
    }

    [Fact]
    public void MatcherFindsTheNearestPatchesAtEveryRegisterWidth()
    {
        CheckMatches<Simd128>();
        CheckMatches<Simd256>();
        CheckMatches<Simd512>();
    }

    [Fact]
    public void NonLocalPassesImproveOnTheDictionary()
    {
        FloatImage clean = Photo(64),
            noisy = clean.WithNoise(20);
        double Psnr(DenoisingQuality quality) =>
            GscadImages
                .Denoise(
                    noisy,
                    new()
                    {
                        NoiseStandardDeviation = 20,
                        Quality = quality,
                        Dictionary = new(Learning.StartingAtoms.Cosines(64, 64), 64),
                    }
                )
                .Image.Psnr(clean);
        Assert.True(Psnr(DenoisingQuality.Best) > Psnr(DenoisingQuality.Fast) + 0.4);
    }

    private static Matrix<double> PositiveDefinite(int order)
    {
        Matrix<double> factor = Matrix<double>.Build.Random(order, order + 3, seed: order);
        return factor.TransposeAndMultiply(factor) + Matrix<double>.Build.DenseIdentity(order);
    }

    private static unsafe void CheckInverses<T>()
        where T : unmanaged, ISimd<T>
    {
        foreach (int order in (int[])[1, 5, 16, 17, 36, 64])
        {
            Matrix<double> system = PositiveDefinite(order);
            float[] Padded(Matrix<double> matrix) =>
                [.. matrix.ToSingle().ToRowArrays().SelectMany(row => row.Concat(new float[Simd.Pad(order) - order]))];
            float[] values = Padded(system);
            fixed (float* pointer = values)
                new SmallInverse<T>(order).Invert(pointer, order, Simd.Pad(order));
            AssertClose(Padded(system.Inverse()), values, 1e-4);
        }
    }

    [Fact]
    public void EigenvectorsAreOrthonormalAndAgreeWithMathNet() =>
        Assert.All([(1, 1), (2, 2), (37, 37), (70, 70), (40, 3), (9, 0)], shape =>
            CheckEigen(order: shape.Item1, rank: shape.Item2)
        );

    [Fact]
    public void OrderStatisticsAgreeWithSorting()
    {
        foreach (int length in (int[])[1, 2, 3, 10, 101])
        {
            float[] values =
            [
                .. Gaussian(length, seed: length)
                    .Select(value => value > 1 ? float.PositiveInfinity : MathF.Round(3 * value)),
            ];
            float[] sorted = [.. values.Order()];
            for (int rank = 1; rank <= length; rank++)
            {
                float[] reordered = [.. values];
                Assert.Equal(sorted[rank - 1], OrderStatistic.Select<float>(reordered, rank));
                Assert.Equal(sorted[..rank], reordered[..rank].Order());
            }
        }
    }

    [Fact]
    public void GramSchmidtSeparatesNearlyEqualRows()
    {
        const int Count = 40,
            Length = 70;
        float[] common = Gaussian(Length, seed: 1);
        float[] values =
        [
            .. Gaussian(Count * Length, seed: 2).Select((value, i) => common[i % Length] + 1e-5f * value),
        ];

        RowMatrix rows = GramSchmidt.Orthonormalise(RowMatrix.Of(values, Length), Workers.Single);

        float[] identity = [.. Enumerable.Range(0, Count * Count).Select(i => i / Count == i % Count ? 1f : 0)];
        AssertClose(identity, rows.Times(rows.Transposed(), Workers.Single).ToArray(), 1e-5);
        AssertClose(
            values,
            RowMatrix.Of(values, Length).Times(rows.Transposed(), Workers.Single).Times(rows, Workers.Single).ToArray(),
            1e-5
        );
    }

    private static void CheckEigen(int order, int rank)
    {
        float[] values = Gaussian(order * order, seed: order);
        var factor = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.Dense(order, order, (row, column) =>
            row < rank ? values[row * order + column] : 0
        );
        var matrix = factor.TransposeThisAndMultiply(factor);
        var eigen = new SymmetricEigen(matrix.ToRowMajorArray(), order, Workers.Single);
        var vectors = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.DenseOfRowArrays(
            eigen.LargestFirst.Select(index => eigen.Direction(index).ToArray())
        );
        double[] expected = [.. matrix.Evd().EigenValues.Select(value => value.Real).OrderDescending()];
        Assert.InRange(
            (vectors * vectors.Transpose()).MapIndexed((i, k, value) => value - (i == k ? 1 : 0)).FrobeniusNorm(),
            0,
            1e-12
        );
        Assert.InRange(
            (vectors * matrix * vectors.Transpose())
                .MapIndexed((i, k, value) => value - (i == k ? expected[i] : 0))
                .FrobeniusNorm(),
            0,
            1e-10
        );
        Assert.Equal(expected, eigen.LargestFirst.Select(eigen.Value), (a, b) => Math.Abs(a - b) < 1e-10);
    }

    private static void CheckMatches<T>()
        where T : unmanaged, ISimd<T>
    {
        float[] pixels = Gaussian(30 * 25 + 64, seed: 3);
        foreach ((int left, int top) in ((int, int)[])[(0, 0), (12, 9), (25, 20)])
        {
            double Distance((int Left, int Top) other) =>
                Enumerable
                    .Range(0, 25)
                    .Sum(i =>
                        Math.Pow(
                            pixels[(top + i / 5) * 30 + left + i % 5]
                                - pixels[(other.Top + i / 5) * 30 + other.Left + i % 5],
                            2
                        )
                    );
            var matches = new (int, int)[16];
            int count = new PatchMatcher<T>(pixels, 30, 25, size: 5, radius: 8).Match(left, top, matches);
            IEnumerable<(int, int)> window =
                from x in Enumerable.Range(left - 8, 16)
                from y in Enumerable.Range(top - 8, 16)
                where x is >= 0 and <= 25 && y is >= 0 and <= 20
                select (x, y);
            Assert.InRange(count, 14, 16);
            Assert.Equal(window.OrderBy(Distance).Take(count).Order(), matches[..count].Order());
        }
    }

    [Fact]
    public void TheFirstOfTheLeastValuesIsFoundAtEveryLength()
    {
        for (int length = 1; length <= 140; length++)
        {
            float[] values = Array.ConvertAll(Gaussian(length, length), value => MathF.Round(2 * value) + 0.5f);
            Assert.Equal(Array.IndexOf(values, values.Min()), Vectors.IndexOfLeast(values));
        }
    }
}
