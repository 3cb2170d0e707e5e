using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>A trained network, with only the columns that it uses.</summary>
/// <param name="Length">The dimension of the feature vector.</param>
/// <param name="Targets">What it predicts.</param>
/// <param name="Columns">The inputs that it uses, in the order of their slots.</param>
/// <param name="Entries">For each unit, one entry for each of those columns. The linear part of each score comes first, and then the atoms.</param>
/// <param name="Biases">One for each unit.</param>
/// <param name="Outputs">For each score, the weight of each atom.</param>
internal sealed record SupervisedModel(
    int Length,
    Targets Targets,
    InputColumn[] Columns,
    float[] Entries,
    float[] Biases,
    float[] Outputs
) : IStoredModel
{
    public ModelKind Kind => ModelKind.Supervised;

    LearnedModel IStoredModel.Atoms => SupervisedFormat.EntriesOf(this);

    /// <summary>The penalty's strength, which was given or chosen.</summary>
    public double Strength { get; init; }

    /// <summary>The name of each input's slot.</summary>
    public string[] SlotNames { get; init; } = [];

    /// <summary>The classes of a multiclass model, or else the label column.</summary>
    public string[] ScoreNames { get; init; } = [];

    /// <summary>The atoms, and then the linear part of each score.</summary>
    public IEnumerable<string> FeatureNames =>
        Enumerable
            .Range(0, AtomCount)
            .Select(atom => $"Atom{atom}")
            .Concat(ScoreNames.Select(name => $"Linear.{name}"));

    public int[] UsedSlots => [.. Columns.Select(column => column.Slot).Distinct()];

    public string[] UsedSlotNames =>
        [.. Columns.Zip(SlotNames).DistinctBy(pair => pair.First.Slot).Select(pair => pair.Second)];

    /// <summary>One for each input, so that a missing indicator or a step differs from its column.</summary>
    public string[] InputNames => [.. Columns.Zip(SlotNames, (column, name) => column.IsIndicator ? $"missing({name})"
                : column.IsStep ? Require.Text($"[{name} > {column.Origin}]")
                : name)];

    public int ScoreCount => Targets.ScoreCount;

    public int AtomCount => Biases.Length - ScoreCount;

    public ReadOnlySpan<float> EntriesOf(int unit) => Entries.AsSpan(unit * Columns.Length, Columns.Length);

    public ReadOnlySpan<float> OutputsOf(int score) => Outputs.AsSpan(score * AtomCount, AtomCount);

    public void WriteSettings(RecordWriter settings) => SupervisedFormat.WriteSettings(this, settings);

    /// <summary>Predicts the same for every row.</summary>
    public static SupervisedModel Constant(LabelledRow[] rows, int length, Targets targets) =>
        new(length, targets, Columns: [], Entries: [], targets.ConstantScores(rows), Outputs: []);

    /// <summary>The inputs, and each unit's sum for a row of zeros.</summary>
    public Tuple<Standardiser, float[]> ForSparseRows
    {
        get
        {
            if (field is not null)
                return field;

            var standardiser = new Standardiser(Columns);
            float[] sums =
            [
                .. Enumerable
                    .Range(0, Biases.Length)
                    .Select(unit => Vectors.Dot(EntriesOf(unit), standardiser.OfZeros)),
            ];
            return field = Tuple.Create(standardiser, sums);
        }
    }

    public PackedMatrix Packed =>
        field ??= new PackedMatrix(
            Columns.Length > 0 ? Entries : new float[Biases.Length],
            Math.Max(Columns.Length, 1)
        );
}
