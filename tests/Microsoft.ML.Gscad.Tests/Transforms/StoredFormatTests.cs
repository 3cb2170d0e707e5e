using System.Text.Json;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Files that a release wrote must open for good. Never rewrite a released format's folder: a new format gets a new folder.</summary>
[Trait("Category", "Quick")]
public class StoredFormatTests
{
    private const string Checkpoint = "learning.checkpoint";

    public static TheoryData<int, string> Models
    {
        get
        {
            TheoryData<int, string> models = [];
            foreach (int format in (int[])[1, 2, 3, 4])
            {
                foreach (string name in Specimens.NamesIn(format))
                    models.Add(format, name);
            }

            return models;
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void StoredModelsGiveTheirStoredOutputs(int format, string name)
    {
        float[] expected = Expected(format, name);
        float[] actual = FirstOutputs(new MLContext().Model.Load(DataPath($"Format{format}/{name}.zip"), out _), name);

        // Another processor may round a pixel the other way.
        AssertClose(expected, actual, Specimens.GivesImages(name) ? 2 : 1e-3);
    }

    [Fact]
    public void AFormat1ModelKeepsItsSummary()
    {
        var model = (GscadDictionaryTransformer)new MLContext().Model.Load(DataPath("Format1/codes.zip"), out _);
        Assert.Equal(
            (12, 6, 240L, 6),
            (
                model.Summary.InitialAtomCount,
                model.Summary.AtomUsage.Count,
                model.Summary.RowCount,
                model.Summary.Iterations[^1].AtomCount
            )
        );
        Assert.InRange(model.Summary.NoiseStandardDeviation, 0.018, 0.025);
    }

    [Fact]
    public void AFormat1ModelFallsBackOnItsAtomsAndCanBeContinued()
    {
        var ml = new MLContext(seed: 1);
        var model = (GscadDictionaryTransformer)ml.Model.Load(DataPath("Format1/codes.zip"), out _);
        float[] signals = [.. Specimens.Vectors().SelectMany(row => row.X)];
        Assert.Equal(GscadStructure.Unknown, model.Summary.Structure);
        Assert.Equal(model.WithOutput(GscadOutput.Reconstruction).Apply(signals, 16), model.Denoise(signals));
        Assert.Equal(6, ml.Estimator().Fit(ml.Load(signals, 16), model).Dictionary.AtomCount);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void AStoredCheckpointResumes(int format)
    {
        using var folder = new TemporaryFolder();
        File.Copy(DataPath($"Format{format}/{Checkpoint}"), folder[Checkpoint]);
        List<int> iterations = [];
        SparseDictionary resumed = Train(folder[Checkpoint], null, iterations).Dictionary;
        Assert.Equal((15, 6), (iterations[0], resumed.AtomCount));
        Assert.Equal(6, new PlantedAtoms(Expected(format, Checkpoint), 16, 1, _ => 1).Recovered(resumed));
    }

    internal static void WriteFixtures(string folder)
    {
        void WriteExpected(string name, float[] values) =>
            File.WriteAllText(Path.Combine(folder, $"{name}.json"), JsonSerializer.Serialize(values) + "\n");

        foreach (string name in Specimens.NamesIn(4))
        {
            var ml = new MLContext(seed: 1);
            IDataView data = Specimens.Data(ml, name);
            ITransformer model = Specimens.Estimator(ml, name).Fit(data);
            ml.Model.Save(model, data.Schema, Path.Combine(folder, $"{name}.zip"));
            WriteExpected(name, FirstOutputs(model, name));
        }

        Train(Path.Combine(folder, Checkpoint), 14, []);
        WriteExpected(Checkpoint, Train(null, null, []).Dictionary.Values.ToArray());
    }

    private static float[] Expected(int format, string name) =>
        JsonSerializer.Deserialize<float[]>(File.ReadAllText(DataPath($"Format{format}/{name}.json")));

    private static float[] FirstOutputs(ITransformer model, string name) =>
        [
            .. Outputs(model.Transform(Specimens.Data(new MLContext(), name)))
                .Take(Specimens.TakesImages(name) ? 1 : 8)
                .SelectMany(row => row),
        ];

    // A checkpoint knows its data by a hash, so the values are rounded to be the same on every platform.
    private static GscadDictionaryTransformer Train(string path, int? limit, List<int> iterations) =>
        VectorData.Learn(
            [.. Specimens.Vectors().SelectMany(row => row.X).Select(value => MathF.Round(value * 128) / 128)],
            16,
            options =>
                (
                    options.InitialAtomCount,
                    options.CheckpointPath,
                    options.MaximumNumberOfIterations,
                    options.Progress
                ) = (12, path, limit, new InlineProgress<GscadIteration>(iteration => iterations.Add(iteration.Number)))
        );
}
