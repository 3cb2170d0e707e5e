namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Builds a model as a weighted sum of others with the same targets.</summary>
internal static class ModelSums
{
    /// <summary>The result has only the inputs that it uses. A term with a weight of zero is left out.</summary>
    public static SupervisedModel Of(params (SupervisedModel? Model, float Weight)[] terms)
    {
        (SupervisedModel Model, float Weight)[] parts =
        [
            .. terms
                .Where(term => term is { Model: not null, Weight: not 0 })
                .Select(term => (term.Model!, term.Weight)),
        ];
        InputColumn[] columns =
        [
            .. parts
                .SelectMany(part => UsedColumns(part.Model))
                .Distinct()
                .OrderBy(column => column.Slot)
                .ThenBy(column => column.Kind),
        ];
        Dictionary<InputColumn, int> places = columns
            .Index()
            .ToDictionary(column => column.Item, column => column.Index);
        int scoreCount = parts[0].Model.ScoreCount;
        int atomCount = parts.Sum(part => part.Model.AtomCount);
        float[] entries = new float[(scoreCount + atomCount) * columns.Length];
        float[] biases = new float[scoreCount + atomCount];
        float[] outputs = new float[scoreCount * atomCount];

        int firstAtom = 0;
        foreach ((SupervisedModel model, float weight) in parts)
        {
            for (int unit = 0; unit < model.Biases.Length; unit++)
            {
                (int target, float factor) = unit < scoreCount ? (unit, weight) : (firstAtom + unit, 1);
                biases[target] += factor * model.Biases[unit];
                for (int column = 0; column < model.Columns.Length; column++)
                {
                    if (model.EntriesOf(unit)[column] is float entry and not 0)
                        entries[target * columns.Length + places[model.Columns[column]]] += factor * entry;
                }
            }

            for (int score = 0; score < scoreCount; score++)
                TensorPrimitives.Multiply(
                    model.OutputsOf(score),
                    weight,
                    outputs.AsSpan(score * atomCount + firstAtom, model.AtomCount)
                );
            firstAtom += model.AtomCount;
        }

        return new SupervisedModel(parts[0].Model.Length, parts[0].Model.Targets, columns, entries, biases, outputs);
    }

    private static IEnumerable<InputColumn> UsedColumns(SupervisedModel model) =>
        model.Columns.Where(
            (_, column) => Enumerable.Range(0, model.Biases.Length).Any(unit => model.EntriesOf(unit)[column] != 0)
        );
}
