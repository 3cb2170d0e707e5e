using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>From labelled rows to a model: standardises the columns, searches for the network, and keeps what it uses.</summary>
internal static class SupervisedRecipe
{
    private const int BatchesForUsage = 32;

    /// <param name="rows">At least one, in random order.</param>
    /// <param name="length">The dimension of the feature vector.</param>
    /// <param name="targets">What is predicted.</param>
    /// <param name="plan">How to train.</param>
    public static SupervisedModel Learn(LabelledRow[] rows, int length, Targets targets, TrainingPlan plan)
    {
        InputColumn[] columns = InputColumns.Choose(rows, length, targets, plan.Workers);
        if (columns.Length == 0 || targets.Scale == 0)
        {
            plan.Progress?.Report(1);
            return Constant(rows, length, targets);
        }

        var batches = new Batches(rows, length, columns, targets, plan.Workers);
        (Network network, double strength, double factor) = new StrengthSearch(batches, plan).Run();
        int[] atoms = AtomsByInfluence(network, batches);

        IEnumerable<int> scores = Enumerable.Range(0, targets.ScoreCount);
        int[] units = [.. scores, .. atoms.Select(atom => targets.ScoreCount + atom)];
        int[] used =
        [
            .. Enumerable
                .Range(0, columns.Length)
                .Where(column => units.Any(unit => network.Entries.Row(unit)[column] != 0)),
        ];
        float Calibration(int unit) => unit < targets.ScoreCount ? (float)factor : 1;
        return new SupervisedModel(
            length,
            targets,
            Array.ConvertAll(used, column => columns[column]),
            Entries:
            [
                .. units.SelectMany(unit =>
                    used.Select(column => Calibration(unit) * network.Entries.Row(unit)[column])
                ),
            ],
            Biases: Array.ConvertAll(units, unit => Calibration(unit) * network.Biases[unit]),
            Outputs:
            [
                .. scores.SelectMany(score => atoms.Select(atom => (float)factor * network.Outputs.Row(score)[atom])),
            ]
        )
        {
            Strength = strength,
        };
    }

    /// <summary>Predicts the mean, or the classes' frequencies with half a row added to each.</summary>
    private static SupervisedModel Constant(LabelledRow[] rows, int length, Targets targets)
    {
        double meanWeight = rows.Average(row => (double)row.Weight);
        double LogCount(int label) =>
            Math.Log(0.5 + rows.Where(row => row.Label == label).Sum(row => row.Weight / meanWeight));
        float[] biases = targets.Kind switch
        {
            LabelKind.Value => [0],
            LabelKind.Binary => [(float)(LogCount(1) - LogCount(0))],
            _ => [.. Enumerable.Range(0, targets.ScoreCount).Select(label => (float)LogCount(label))],
        };
        return new SupervisedModel(length, targets, Columns: [], Entries: [], biases, Outputs: []);
    }

    /// <summary>The atoms, in decreasing order of how much they move the scores of the training rows.</summary>
    private static int[] AtomsByInfluence(Network network, Batches batches)
    {
        var pass = new BatchPass(batches, network.AtomCount);
        RunningStatistics[] activations =
        [
            .. Enumerable.Range(0, network.AtomCount).Select(_ => new RunningStatistics()),
        ];
        foreach (int index in batches.All.Take(BatchesForUsage))
        {
            float[] weights = pass.Forward(network, index).Weights;
            for (int atom = 0; atom < network.AtomCount; atom++)
            {
                for (int row = 0; row < weights.Length && weights[row] > 0; row++)
                    activations[atom].Push(pass.Units.Row(network.ScoreCount + atom)[row]);
            }
        }

        RowMatrix outputs = network.Outputs.Transposed();
        return
        [
            .. Enumerable
                .Range(0, network.AtomCount)
                .OrderByDescending(atom =>
                    activations[atom].PopulationStandardDeviation * Vectors.Norm(outputs.Row(atom))
                ),
        ];
    }
}
