using Microsoft.ML.Data;
using static Microsoft.ML.Gscad.Testing.Mixtures;

namespace Microsoft.ML.Gscad.Tests;

public class ComponentTests
{
    private const int Length = 120;
    private static readonly float[][] Truth = Spectra(4, Length, seed: 1);
    private static readonly float[][] Amounts = Fractions(200, 4, seed: 1);
    private static readonly float[] Rows = PlantedAtoms.WithNoise(Mix(Amounts, Truth), 0.003, seed: 1);

    internal static GscadComponentsTransformer Learn(
        float[] rows,
        int length = Length,
        Action<GscadComponentsEstimator.Options> configure = null
    )
    {
        var ml = new MLContext(seed: 1);
        var options = new GscadComponentsEstimator.Options
        {
            OutputColumnName = "Y",
            InputColumnName = "X",
            ResidualColumnName = "Residual",
        };
        configure?.Invoke(options);
        return ml.Transforms.GscadComponents(options).Fit(ml.Load(rows, length));
    }

    private static void AssertFinds(float[][] truth, GscadComponentsTransformer model, double degrees)
    {
        Assert.Equal(truth.Length, model.Count);
        Assert.InRange(Angle(model.Components(), truth), 0, degrees);
    }

    [Theory]
    [InlineData(1, 50, 60)]
    [InlineData(2, 500, 12)]
    [InlineData(3, 20, 400)]
    [InlineData(6, 300, 200)]
    [InlineData(11, 400, 300)]
    public void TheCountAndTheComponentsAreFound(int count, int rows, int length)
    {
        float[][] truth = Spectra(count, length, seed: count);
        GscadComponentsTransformer model = Learn(
            PlantedAtoms.WithNoise(Mix(Fractions(rows, count, count), truth), 0.002, count),
            length
        );

        AssertFinds(truth, model, degrees: 3);
        Assert.InRange(model.Model.Summary.CountProbability, 0.8, 1);
    }

    [Theory]
    [InlineData("tiny")]
    [InlineData("huge")]
    [InlineData("no noise")]
    [InlineData("missing values")]
    [InlineData("uneven noise")]
    [InlineData("spikes")]
    [InlineData("empty rows and an infinity")]
    public void UntidyRowsGiveTheSameComponents(string kind)
    {
        float[] noise = Gaussian(Rows.Length, seed: 2);
        float[] rows = kind switch
        {
            "tiny" => [.. Rows.Select(value => value * 1e-20f)],
            "huge" => [.. Rows.Select(value => value * 1e20f)],
            "no noise" => Mix(Amounts, Truth),
            "missing values" => GeneratedRows.WithMissing(Rows, 0.2, seed: 1),
            "uneven noise" => [.. Rows.Select((value, i) => value + (i % Length % 17 == 0 ? 0.1f * noise[i] : 0))],
            "spikes" => [.. Rows.Select((value, i) => i % 7001 == 0 ? 30 : value)],
            _ =>
            [
                .. new float[50 * Length],
                .. Rows,
                float.PositiveInfinity,
                .. Rows[1..Length],
                .. Enumerable.Repeat(float.NaN, Length),
            ],
        };

        AssertFinds(Truth, Learn(rows), degrees: 2);
    }

    [Fact]
    public void AmountsTimesComponentsGiveTheRowAndTheResidualIsWhatIsLeft()
    {
        GscadComponentsTransformer model = Learn(Rows);
        float[] rows = [.. Rows, .. Truth[0].Reverse()];
        float[][] amounts = [.. model.Apply(rows, Length).Chunk(4)];
        float[] fits = Mix(amounts, model.Components());
        float[] residuals = [.. model.Transform(new MLContext().Load(rows, Length)).GetColumn<float>("Residual")];

        Assert.Equal(0, amounts.SelectMany(row => row).Min());
        AssertClose(
            [
                .. rows.Zip(fits, (value, fit) => (value - fit) * (value - fit))
                    .Chunk(Length)
                    .Select(squares => MathF.Sqrt(squares.Average())),
            ],
            residuals,
            1e-5
        );
        Assert.InRange(residuals[..^1].Average(), 0.0027, 0.0032);
        Assert.True(residuals[^1] > 0.05);
        Assert.Empty(model.Model.Summary.Warnings);
    }

    [Fact]
    public void MissingValuesAreLeftOutOfARowsFitAndAnInfinityGivesNaN()
    {
        GscadComponentsTransformer model = Learn(Rows);

        AssertClose(
            model.Apply(Rows, Length),
            model.Apply(GeneratedRows.WithMissing(Rows, 0.3, seed: 1), Length),
            0.03
        );
        Assert.All(
            model.Apply([float.NegativeInfinity, .. Rows[1..Length], .. Enumerable.Repeat(float.NaN, Length)], Length),
            amount => Assert.Equal(float.NaN, amount)
        );
    }

    [Fact]
    public void KnownComponentsStayAndAmountsThatSumToOneAreTheFractions()
    {
        float[] absent = Spectra(1, Length, seed: 9)[0];
        GscadComponentsTransformer model = Learn(Rows, Length, options =>
        {
            options.SumToOne = true;
            (options.KnownComponents["Water"], options.KnownComponents["Salt"]) = (Truth[2], absent);
        });
        float[][] amounts = [.. model.Apply(Rows, Length).Chunk(model.Count)];

        Assert.Equal(["Water", "Salt", "Component3", "Component4", "Component5"], model.Model.Names);
        Assert.Equal(Truth[2], model.GetComponent(0));
        Assert.All(amounts, row => Assert.Equal(1, row.Sum(), 1e-5));
        AssertClose([.. Amounts.Select(row => row[2])], [.. amounts.Select(row => row[0])], 0.03);
        Assert.InRange(amounts.Max(row => row[1]), 0, 0.02);
    }

    [Fact]
    public void ABaselineIsFittedAndIgnored()
    {
        float[] terms = Gaussian(3 * 200, seed: 3);
        float[] tilted =
        [
            .. Rows.Select(
                (value, i) =>
                    value
                    + Enumerable
                        .Range(0, 3)
                        .Sum(order => terms[i / Length * 3 + order] * MathF.Pow(i % Length / 60f - 1, order))
            ),
        ];

        GscadComponentsTransformer model = Learn(tilted, Length, options => options.BaselineDegree = 2);

        AssertFinds(Truth, model, degrees: 8);
        AssertClose(model.Apply(Rows, Length), model.Apply(tilted, Length), 1e-3);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(7)]
    public void AGivenCountStands(int count) =>
        Assert.Equal(
            count,
            Learn(Rows, Length, options => options.Count = count).Components().Count(component => component.Max() > 0)
        );

    [Fact]
    public void ThePenaltyFindsIsolatedPeaksWithTheirZerosThoughNoRowIsNearlyPure()
    {
        float[][] truth = Spectra(4, 300, seed: 2, gaussian: true);

        GscadComponentsTransformer model = Learn(
            PlantedAtoms.WithNoise(Mix(Fractions(150, 4, seed: 2, power: 0.4), truth), 0.002, seed: 2),
            300
        );

        AssertFinds(truth, model, degrees: 1.5);
        Assert.InRange(
            model.Components().Sum(found => found.Count(entry => entry == 0))
                / (double)truth.Sum(wanted => wanted.Count(entry => entry == 0)),
            0.75,
            1.05
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.03)]
    public void PartsThatExcludeEachOtherAndOneThatEveryRowHasAreAllFound(double noise)
    {
        // Three limbs of three positions, each two columns wide, a body of five columns, and two columns that stay empty.
        float[] Part(int first, int width) =>
            [.. Enumerable.Range(0, 25).Select(column => column >= first && column < first + width ? 1f : 0)];
        float[][] parts = [.. Enumerable.Range(0, 9).Select(position => Part(2 * position, 2)), Part(18, 5)];
        float[] Pose(int pose) =>
            [
                .. Enumerable
                    .Range(0, 9)
                    .Select(position => pose / (int)Math.Pow(3, position / 3) % 3 == position % 3 ? 1f : 0),
                1,
            ];

        GscadComponentsTransformer model = Learn(
            PlantedAtoms.WithNoise(Mix([.. Enumerable.Range(0, 27 * 6).Select(Pose)], parts), noise, seed: 1),
            25
        );

        AssertFinds(parts, model, degrees: noise > 0 ? 2 : 0.1);
        Assert.True(noise > 0 || model.Components().Sum(part => part.Count(entry => entry > 0)) == 23);
    }

    [Fact]
    public void SparseWordCountsGiveTheirTopicsAndTheAmountsOfDenseOnes()
    {
        (VBuffer<float>[] documents, float[][] topics) = Documents(700, 900, 5, 50, seed: 1);
        var ml = new MLContext(seed: 1);

        GscadComponentsTransformer model = ml.Transforms.GscadComponents("Y", "X").Fit(ml.Load(documents));

        AssertFinds(topics, model, degrees: 7);
        Assert.Equal(
            model.Transform(ml.Load(documents)).Flatten("Y"),
            model.Apply([.. documents.SelectMany(row => row.DenseValues())], 900)
        );
    }

    [Theory]
    [InlineData(0, 0, "below zero")]
    [InlineData(4, 0, "only noise")]
    [InlineData(20, 3, "Half of the rows")]
    public void NoiseAndRowsThatAreNoMixtureGetAWarning(float level, int dimensions, string warning)
    {
        float[] blob =
            dimensions > 0
                ? Mix(
                    [.. Gaussian(400 * dimensions, seed: 2).Chunk(dimensions)],
                    [.. Gaussian(dimensions * 30, seed: 3).Chunk(30)]
                )
                : new float[400 * 30];
        float[] rows =
        [
            .. Gaussian(400 * 30, seed: 1)
                .Zip(blob, (noise, value) => level + value + (dimensions > 0 ? 0.05f : 1) * noise),
        ];

        Assert.Contains(Learn(rows, 30).Model.Summary.Warnings, found => found.Contains(warning));
    }

    [Fact]
    public void AnySmallInputGivesFiniteNonNegativeResultsOnAnyNumberOfThreads() =>
        Assert.All(Enumerable.Range(0, 150), seed =>
        {
            var random = new Random(seed);
            (int rows, int length) = (random.Next(1, 14), random.Next(1, 14));
            float[] values =
            [
                1,
                .. Enumerable
                    .Range(1, rows * length - 1)
                    .Select(_ =>
                        (seed % 4) switch
                        {
                            0 => random.Next(3),
                            1 => 1,
                            2 => random.NextSingle() - 0.3f,
                            _ => random.Next(4) == 0 ? float.NaN : random.NextSingle(),
                        }
                    ),
            ];
            GscadComponentsTransformer With(int threads) =>
                Learn(values, length, options =>
                    (options.NumberOfThreads, options.Count, options.SumToOne) = (
                        threads,
                        seed % 5 == 0 ? 3 : null,
                        seed % 3 == 0
                    )
                );

            Assert.Equal(With(1).Components(), With(2).Components());
            Assert.All(
                [
                    .. With(1).Components().SelectMany(component => component),
                    .. With(1).Apply(values[..length], length),
                ],
                value => Assert.InRange(value, 0, float.MaxValue)
            );
        });

    [Fact]
    public void WrongOptionsAndEmptyDataAreRefusedByName()
    {
        AssertRefused<ArgumentException>(() => Learn(Rows, Length, options => options.Count = 0), "Count");
        AssertRefused<ArgumentException>(
            () => Learn(Rows, Length, options => options.KnownComponents["Water"] = [1, 2]),
            "'Water'",
            "2 values"
        );
        AssertRefused<ArgumentException>(
            () => Learn(Rows, Length, options => options.KnownComponents["Water"] = new float[Length]),
            "'Water'",
            "above zero"
        );
        AssertRefused<ArgumentException>(() => Learn(Rows, 3, options => options.BaselineDegree = 2), "BaselineDegree");
        AssertRefused<InvalidOperationException>(() => Learn(new float[40], 4), "nothing to learn", "10 rows");
    }

    [Fact]
    public void ANonNegativeDictionaryOfAMixtureHasItsComponentsAndWantsNoMore()
    {
        GscadDictionaryTransformer model = VectorData.Learn(Rows, Length, options =>
            (options.NonNegative, options.MaximumAtomCount) = (true, 4)
        );

        Assert.InRange(Angle([.. model.Dictionary.Values.ToArray().Chunk(Length)], Learn(Rows).Components()), 0, 0.2);
        Assert.False(model.Summary.WantsMoreAtoms);
        Assert.InRange(RelativeError(Mix(Amounts, Truth), model.Reconstruct(model.Encode(Rows))), 0, 0.01);
    }

    [Fact]
    public void AnOvercompleteNonNegativeDictionaryIsStillFound()
    {
        var planted = new PlantedAtoms(
            [.. Gaussian(24 * 16, seed: 1).Select(value => MathF.Pow(Math.Max(value, 0), 2))],
            16,
            2,
            random => 0.3 + random.NextDouble()
        );

        GscadDictionaryTransformer model = VectorData.Learn(planted.Signals(3000, 0.01, seed: 1), 16, options =>
            options.NonNegative = true
        );

        Assert.InRange(planted.Recovered(model.Dictionary), 22, 24);
    }

    [Theory]
    [InlineData(300, 0.1)]
    [InlineData(1000, 0.1)]
    public void SumsOfPairsDoNotReplaceTheirAtoms(int rows, double noise) => Assert.All(Enumerable.Range(1, 20), seed =>
        {
            var planted = new PlantedAtoms(
                PlantedAtoms.Gaussian(40, 5, 2, seed).Dictionary.Values.ToArray(),
                40,
                2,
                random => 2 + random.NextDouble()
            );
            Assert.Equal(5, VectorData.Learn(planted.Signals(rows, noise, seed), 40).Dictionary.AtomCount);
        });
}
