using Microsoft.ML.Gscad.Supervised;

namespace Microsoft.ML.Gscad;

/// <summary>All that a trainer's model computes, as read-only numbers in the columns' own units.</summary>
/// <example>
/// <code>
/// GscadFormula formula = ml.Regression.Trainers.Gscad().Fit(data).Model.Formula;
/// foreach ((GscadInput input, double weight) in formula.Inputs.Zip(formula.Scores[0].InputWeights))
///     Console.WriteLine($"{input.ColumnName}, {input.Kind}: {weight}");
/// </code>
/// </example>
public sealed class GscadFormula
{
    internal GscadFormula(SupervisedModel model)
    {
        Targets targets = model.Targets;
        IEnumerable<double> InputWeights(int unit, double scale) =>
            model.EntriesOf(unit).ToArray().Zip(model.Columns, (entry, column) => scale * entry / column.Scale);

        (double centre, double scale) = targets.IsExponential
            ? (Math.Log(targets.Scale), 1)
            : (targets.Centre, targets.Scale);
        Inputs = [.. model.Columns.Zip(model.SlotNames, (column, name) => new GscadInput(column, name))];
        Atoms =
        [
            .. Enumerable
                .Range(model.ScoreCount, model.AtomCount)
                .Select(
                    (unit, atom) =>
                        new GscadWeightedSum($"Atom{atom}", model.Biases[unit], InputWeights(unit, scale: 1), [])
                ),
        ];
        Scores =
        [
            .. model.ScoreNames.Select(
                (name, score) =>
                    new GscadWeightedSum(
                        name,
                        centre + scale * model.Biases[score],
                        InputWeights(score, scale),
                        model.OutputsOf(score).ToArray().Select(weight => scale * weight)
                    )
            ),
        ];
        Link = targets.Kind switch
        {
            LabelKind.Binary => GscadLink.Logit,
            LabelKind.Multiclass => GscadLink.Softmax,
            _ => targets.IsExponential ? GscadLink.Log : GscadLink.Identity,
        };
        HighestPrediction = targets.IsExponential ? targets.ToValue(float.MaxValue) : double.PositiveInfinity;
        (ScoreDeviation, Summary) = (scale, SupervisedText.Summary(model));
    }

    /// <summary>What the model computes from its columns, in the order of their slots.</summary>
    public IReadOnlyList<GscadInput> Inputs { get; }

    /// <summary>An atom's value is the larger of its sum and 0. The most influential comes first.</summary>
    public IReadOnlyList<GscadWeightedSum> Atoms { get; }

    /// <summary>One for each class of a multiclass model, and otherwise one.</summary>
    public IReadOnlyList<GscadWeightedSum> Scores { get; }

    /// <summary>What those sums stand for.</summary>
    public GscadLink Link { get; }

    /// <summary>It is infinite, unless the link is <see cref="GscadLink.Log"/>.</summary>
    public double HighestPrediction { get; }

    /// <summary>About how much a score varies, which decides how many digits its constant needs.</summary>
    internal double ScoreDeviation { get; }

    internal string Summary { get; }

    /// <summary>The formulas as text, with four significant digits.</summary>
    public override string ToString() => SupervisedText.Of(this);
}
