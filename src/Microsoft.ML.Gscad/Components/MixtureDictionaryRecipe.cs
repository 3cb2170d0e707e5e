using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Components;

/// <summary>A non-negative dictionary whose atoms are a mixture's components. Sparse codes would make every common blend an atom.</summary>
internal static class MixtureDictionaryRecipe
{
    public static bool Suits(TrainingData data, GscadLearningOptions options) =>
        options is { NonNegative: true, Method: GscadMethod.Adaptive, InitialDictionary: null }
        && options.Scaling is GscadScaling.Automatic or GscadScaling.None
        && data.Checkpoint?.Stored is null
        && data.Sample.Count > 1;

    /// <param name="data">The rows.</param>
    /// <param name="options">Validated.</param>
    /// <param name="components">Those of the rows.</param>
    public static LearnedModel Learn(TrainingData data, GscadLearningOptions options, float[][] components)
    {
        float[] atoms =
        [
            .. components.SelectMany(component =>
                component.Select(entry => entry / Math.Max(component.Max(), float.Epsilon))
            ),
        ];
        LearningProblem problem = data.Problem(options, Preprocessing.None);
        var prior = PriorFit.Of(problem, data.Sample);
        var state = new LearningState(new SparseDictionary(atoms, data.SignalLength))
        {
            StopReason = GscadStopReason.Converged,
            TypicalNorm = data.Sample.MedianNorm(problem.Preprocessing),
        };

        // The noise is what all the components together leave.
        var whole = new IterationRequest(
            state.Dictionary,
            problem.Preprocessing,
            SparseCoder.Omp(components.Length).WithNonNegative(true)
        );
        IterationTotals totals = new StatisticsCollector(data.SignalLength, data.Workers)
            .Collect(whole, [data.Sample.FirstRows(data.Sample.Inspected).Signals])
            .Totals;
        NoiseTracking.Set(state, NoiseTracking.ResidualLevel(totals, learnedValues: 0, degreesPerCoefficient: 1));
        state.History.Add(
            new GscadIteration(
                1,
                components.Length,
                DescriptionLength.OfRow(totals, state.WorkingNoise, coefficientPenalty: 0)
            )
        );
        options.Progress?.Report(state.History[0]);

        var stages = new RowStages(data, options);
        LearnedModel model = stages.Search(problem, prior, state);
        GscadTrainingSummary summary = model.Summary!;

        // A mixture's rows may use all its components, which is no cause for a warning.
        GscadStructure structure =
            summary.Structure == GscadStructure.Sparse ? GscadStructure.Sparse : GscadStructure.Unknown;
        model = model with { Summary = summary.With(summary.NoiseStandardDeviation, structure, GscadScaling.None) };
        return model with { Imputer = stages.Imputers.LearnGuard() };
    }
}
