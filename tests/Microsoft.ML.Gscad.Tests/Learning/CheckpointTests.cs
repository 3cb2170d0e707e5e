using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

public sealed class CheckpointTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void ARunThatWasKilledResumesToTheSameModel()
    {
        using (var child = ChildProcess.OfSelf(["train", _folder["run"]]))
            child.WaitForLine("15");
        List<int> iterations = [];
        GscadDictionaryTransformer resumed = Train(_folder["run"], options =>
            options.Progress = new InlineProgress<GscadIteration>(iteration => iterations.Add(iteration.Number))
        );
        Assert.Equal(16, iterations[0]);
        AssertSame(Train(null), resumed);
    }

    [Theory]
    [InlineData(GscadMethod.Adaptive)]
    [InlineData(GscadMethod.Paper)]
    public void StoppingAfterEveryIterationChangesNothing(GscadMethod method)
    {
        GscadDictionaryTransformer unbroken = Train(null, options =>
                (options.Method, options.ConvergenceTolerance) = (method, 0.03)
            ),
            resumed = null;
        for (int limit = 1; limit <= unbroken.Summary.Iterations.Count; limit++)
            resumed = Train(_folder["run"], options =>
                (options.Method, options.ConvergenceTolerance, options.MaximumNumberOfIterations) = (
                    method,
                    0.03,
                    limit
                )
            );
        AssertSame(unbroken, resumed);
    }

    [Fact]
    public void AForeignOrDamagedCheckpointIsRefusedAndLeftAlone()
    {
        Train(_folder["run"], options => options.MaximumNumberOfIterations = 2);
        byte[] saved = File.ReadAllBytes(_folder["run"]);
        AssertRefused<InvalidOperationException>(
            () => Train(_folder["run"], options => options.Seed = 99),
            _folder["run"],
            "other data or options"
        );
        AssertRefused<InvalidOperationException>(
            () =>
                VectorData.Learn(BarSignals[100..], 100, options =>
                    (options.CheckpointPath, options.InitialAtomCount) = (_folder["run"], 20)
                ),
            "other data"
        );
        Assert.Equal(saved, File.ReadAllBytes(_folder["run"]));
        File.WriteAllBytes(_folder["run"], saved[..^20]);
        AssertRefused<InvalidDataException>(() => Train(_folder["run"]), _folder["run"], "damaged");
        AssertRefused<IOException>(() => Train(_folder["nowhere/run"]), "folder does not exist");
    }

    internal static void TrainUntilKilled(string path) => Train(path, options => options.Progress =
                new InlineProgress<GscadIteration>(iteration =>
                {
                    Console.WriteLine(iteration.Number);
                    if (iteration.Number == 15)
                        Console.In.ReadToEnd();
                }));

    private static GscadDictionaryTransformer Train(
        string path,
        Action<GscadDictionaryEstimator.Options> configure = null
    ) =>
        LearnBars(options =>
        {
            (options.CheckpointPath, options.InitialAtomCount) = (path, 20);
            configure?.Invoke(options);
        });

    private static void AssertSame(GscadDictionaryTransformer expected, GscadDictionaryTransformer actual) =>
        Assert.Equal(
            Gscad.Tables.LeadingFields.WriteModel(new("ANYTHING", 1), expected.Model).Seal(),
            Gscad.Tables.LeadingFields.WriteModel(new("ANYTHING", 1), actual.Model).Seal()
        );
}
