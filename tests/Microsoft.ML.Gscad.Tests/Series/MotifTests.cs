using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class MotifTests
{
    [Theory]
    [InlineData(2, 50, true)]
    [InlineData(3, 90, true)]
    [InlineData(4, 200, true)]
    [InlineData(3, 70, false)]
    public void PlantedMotifsAreFoundInTheirNumber(int count, int length, bool isTold)
    {
        var planted = PlantedMotifs.Make(count, length, seed: length);
        FoundMotifs found = GscadSeries.FindMotifs(planted.Series, new() { Length = isTold ? length : null });

        Assert.Equal(count, found.Model.Count);
        Assert.InRange(MotifScore.F1(found.Occurrences, planted.Truth, length), 0.9, 1);
    }

    [Theory]
    [InlineData("bump", 60, true)]
    [InlineData("bump", 150, false)]
    [InlineData("ramp", 200, true)]
    [InlineData("ramp", 70, false)]
    [InlineData("plateau", 120, true)]
    public void ASmoothShapeIsOneMotif(string shape, int length, bool isTold)
    {
        const int Occurrences = 25;
        double Height(double phase) =>
            shape switch
            {
                "bump" => Math.Pow(Math.Sin(Math.PI * phase), 2),
                "ramp" => Math.Min(phase / 0.7, (1 - phase) / 0.3),
                _ => Math.Min(1, 10 * Math.Min(phase, 1 - phase)),
            };

        var random = new SeededRandom(length);
        (List<double> clean, List<(int, int)> truth) = ([.. new double[length]], []);
        for (int occurrence = 0; occurrence < Occurrences; occurrence++)
        {
            truth.Add((clean.Count + length / 2, 0));
            clean.AddRange(Enumerable.Range(0, length).Select(time => Height((double)time / length)));
            clean.AddRange(new double[length + random.Next(2 * length)]);
        }

        float[] series = [.. clean.Select(value => (float)(value + 0.05 * random.NextGaussian()))];
        FoundMotifs found = GscadSeries.FindMotifs(series, new() { Length = isTold ? length : null });

        Assert.Equal(1, found.Model.Count);
        Assert.InRange(MotifScore.F1(found.Occurrences, truth, length), 0.9, 1);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(0.9, 1)]
    [InlineData(1, 1)]
    [InlineData(1, 0)]
    public void NoiseARandomWalkAndAConstantHaveNoMotif(double memory, double noise)
    {
        (var random, double level) = (new SeededRandom(3), 5);
        float[] series =
        [
            .. Enumerable.Range(0, 6000).Select(_ => (float)(level = memory * level + noise * random.NextGaussian())),
        ];
        FoundMotifs found = GscadSeries.FindMotifs(series);

        Assert.Equal(0, found.Model.Count);
        Assert.Empty(found.Occurrences);
    }

    [Fact]
    public void BurstsOfNoiseHaveNoMotif()
    {
        var random = new SeededRandom(7);
        float[] series =
        [
            .. Enumerable.Range(0, 5000).Select(time => (float)((time % 700 < 300 ? 8 : 1) * random.NextGaussian())),
        ];

        Assert.Equal(0, GscadSeries.FindMotifs(series).Model.Count);
    }

    [Fact]
    public void APureCycleIsOneMotif()
    {
        var random = new SeededRandom(4);
        float[] series =
        [
            .. Enumerable
                .Range(0, 5000)
                .Select(time => (float)(Math.Sin(Math.Tau * time / 57) + 0.1 * random.NextGaussian())),
        ];

        Assert.Equal(1, GscadSeries.FindMotifs(series).Model.Count);
    }

    [Theory]
    [InlineData("missing")]
    [InlineData("spikes")]
    [InlineData("drift")]
    public void AnUntidySeriesHasTheSameMotifs(string fault)
    {
        var planted = PlantedMotifs.Make(count: 3, length: 80, seed: 5);
        var random = new SeededRandom(6);
        float Spoil(float value, int time) =>
            fault switch
            {
                "missing" => random.NextDouble() < 0.05 ? float.NaN : value,
                "spikes" => random.NextDouble() < 0.003 ? value + 30 : value,
                _ => value + 1000 + 0.004f * time,
            };
        FoundMotifs found = GscadSeries.FindMotifs([.. planted.Series.Select(Spoil)], new() { Length = 80 });

        Assert.Equal(3, found.Model.Count);
        Assert.InRange(MotifScore.F1(found.Occurrences, planted.Truth, 80), 0.9, 1);
    }

    [Fact]
    public void ALengthAboveThatOfTheSeriesIsRefused()
    {
        var error = Assert.Throws<InvalidOperationException>(() =>
            GscadSeries.FindMotifs(new float[100], new() { Length = 101 })
        );

        Assert.Contains("does not fit in a series of 100", error.Message);
    }

    [Fact]
    public void AModelOfTwoChannelsLabelsTheRowsOfANewSeries()
    {
        var ml = new MLContext(seed: 1);
        (IDataView View, PlantedMotifs First) Make(int seed)
        {
            PlantedMotifs[] channels =
            [
                PlantedMotifs.Make(3, 60, seed, shapeSeed: 1),
                PlantedMotifs.Make(3, 60, seed, shapeSeed: 2),
            ];
            return (ChannelData.View(ml, Array.ConvertAll(channels, channel => channel.Series)), channels[0]);
        }

        var model = ml.Transforms.GscadMotifs("Motif", ChannelData.Names[..2], new() { Length = 60 }).Fit(Make(7).View);
        (IDataView fresh, PlantedMotifs planted) = Make(8);
        IReadOnlyList<GscadOccurrence> occurrences = model.FindOccurrences(fresh);
        int[] labels = [.. model.Transform(fresh).GetColumn<int>("Motif")];

        Assert.InRange(MotifScore.F1(occurrences, planted.Truth, 60), 0.9, 1);
        Assert.All(occurrences, place => Assert.Equal(place.Motif + 1, labels[(place.Start + place.End) / 2]));
        Assert.Equal(0, labels[^1]);
    }

    [Fact]
    public void ASeriesInEachRowGetsTheCountsOfItsMotifs()
    {
        var ml = new MLContext(seed: 1);
        int[] planted = [6, 12, 9];
        IDataView rows = ml.Data.LoadFromEnumerable(
            planted.Select(count => new Recording
            {
                Samples = PlantedMotifs.Make(2, 60, seed: count, count, shapeSeed: 1).Series,
            })
        );
        var model = ml.Transforms.GscadMotifs("Counts", "Samples", new() { Length = 60 }).Fit(rows);

        Assert.Equal(
            planted.Select(count => new float[] { count, count }),
            model.Transform(rows).GetColumn<float[]>("Counts")
        );
    }

    private sealed class Recording
    {
        public float[] Samples { get; set; }
    }
}
