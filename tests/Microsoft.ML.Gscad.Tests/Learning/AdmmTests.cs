using CsCheck;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class AdmmTests
{
    private const double Lambda = 0.05,
        Shape = 3;

    [Fact]
    public void TheConvergedUpdateIsStationary() =>
        ForAll(Gen.Select(Gen.Int[2, 30], Gen.Int[1, 70], Gen.Double[0.5, 2], Gen.Int), 12, drawn =>
        {
            (int length, int count, double weight, int seed) = drawn;
            float[] factor = Gaussian(count * count, seed),
                targets = Gaussian(count * length, ~seed),
                atoms = new float[count * length];
            double[] gram =
            [
                .. Enumerable
                    .Range(0, count * count)
                    .Select(i =>
                        (i / count == i % count ? 2 : 0)
                        + Enumerable
                            .Range(0, count)
                            .Sum(k => factor[i / count * count + k] * factor[i % count * count + k]) / (double)count
                    ),
            ];
            double[] products = [.. targets.Select(value => 0.3 * value)];
            new AdmmUpdate(
                new GscadPenalty(Lambda, Shape),
                Rho: 3,
                MaximumIterations: 500,
                Tolerance: 1e-6,
                BoundEntries: true
            ).Run(gram, products, weight, atoms, length, Workers.Single);

            for (int i = 0; i < atoms.Length; i++)
            {
                double pull =
                    weight
                    * (
                        products[i]
                        - Enumerable
                            .Range(0, count)
                            .Sum(k => gram[i / length * count + k] * atoms[k * length + i % length])
                    );
                double slope =
                    Math.Clamp((Shape * Lambda - Math.Abs(atoms[i])) / (Shape - 1), 0, Lambda)
                    / (1 + atoms.Skip(i / length * length).Take(length).Sum(value => Scad(value)));
                if (atoms[i] == 0)
                    Assert.InRange(Math.Abs(pull), 0, slope + 1e-4);
                else
                    Assert.Equal(slope * Math.Sign(atoms[i]), pull, 1e-4);
            }
        });

    [Fact]
    public void ThePenaltyHasThePapersValue()
    {
        float[] atom = [0, 0.02f, -0.05f, 0.1f, -0.15f, 0.9f];
        Assert.Equal(Math.Log(1 + atom.Sum(value => Scad(value))), new GscadPenalty(Lambda, Shape).Value(atom), 1e-7);
    }

    [Fact]
    public void EntriesAreBoundedByOne()
    {
        float[] atoms = new float[2];
        new AdmmUpdate(
            new GscadPenalty(Lambda, Shape),
            Rho: 16,
            MaximumIterations: 200,
            Tolerance: 0,
            BoundEntries: true
        ).Run([100], [500, -250], 1, atoms, 2, Workers.Single);
        AssertClose([1, -0.5f], atoms, 1e-4);
    }

    [Fact]
    public void TheSmallestRhoIsTheEdgeOfTheorem1() =>
        ForAll(Gen.Select(Gen.Double[0.01, 1], Gen.Double[2.1, 6], Gen.Int[1, 5000]), 200, drawn =>
        {
            (double lambda, double shape, int length) = drawn;
            double squared = lambda * lambda,
                smallest = new GscadPenalty(lambda, shape).SmallestConvexRho(length);
            bool Holds(double rho) =>
                squared <= rho / length
                && (shape - 1) * (rho * Math.Pow(1 + squared, 2) - length * squared) >= 1 + squared;
            Assert.True(Holds(smallest * 1.001) && !Holds(smallest * 0.999));
        });

    private static double Scad(double value) =>
        Math.Abs(value) switch
        {
            var size and <= Lambda => Lambda * size,
            var size and <= Shape * Lambda => -(size * size - 2 * Shape * Lambda * size + Lambda * Lambda)
                / (2 * (Shape - 1)),
            _ => (Shape + 1) * Lambda * Lambda / 2,
        };
}
