using System.Globalization;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Writes a supervised model as formulas in the columns' own units.</summary>
internal static class SupervisedText
{
    private const int SignificantDigits = 4;

    public static string Of(SupervisedModel model) =>
        string.Join(
            Environment.NewLine,
            [
                Summary(model),
                .. Enumerable.Range(0, model.ScoreCount).Select(score => ScoreLine(model, score)),
                .. Enumerable.Range(0, model.AtomCount).Select(atom => AtomLine(model, atom)),
                .. model.Columns.Zip(model.InputNames, RangeLine),
            ]
        );

    public static string Summary(SupervisedModel model) =>
        $"The model has {model.AtomCount} {(model.AtomCount == 1 ? "atom" : "atoms")} and uses {model.UsedSlots.Length} of {model.Length} columns.";

    private static string ScoreLine(SupervisedModel model, int score)
    {
        double scale = model.Targets.Scale;
        string name = model.Targets.Kind switch
        {
            LabelKind.Value => model.ScoreNames[score],
            LabelKind.Binary => $"log-odds({model.ScoreNames[score]})",
            _ => $"logit({model.ScoreNames[score]})",
        };
        string constant = Offset(model.Targets.Centre + scale * model.Biases[score], scale);
        IEnumerable<string> atoms = model
            .OutputsOf(score)
            .ToArray()
            .Select((weight, atom) => Term(scale * weight, $"Atom{atom}"));
        return $"{name} = {constant}{Terms(model, score, scale)}{string.Concat(atoms)}";
    }

    private static string AtomLine(SupervisedModel model, int atom)
    {
        int unit = model.ScoreCount + atom;
        return $"Atom{atom} = max(0, {Number(model.Biases[unit])}{Terms(model, unit, scale: 1)})";
    }

    private static string RangeLine(InputColumn column, string name)
    {
        if (column.IsIndicator)
            return $"{name} is 1 where the value is missing, and otherwise 0.";

        double deviation = column.IsLogarithmic ? column.Scale * Math.Exp(column.Centre) : column.Scale;
        return $"{name} is clipped to [{Offset(column.Lowest, deviation)}, {Offset(column.Highest, deviation)}], and a missing value counts as {Offset(column.ImputedValue, deviation)}.";
    }

    /// <summary>The unit's non-zero entries, with the most influential first.</summary>
    private static string Terms(SupervisedModel model, int unit, double scale) =>
        string.Concat(
            model
                .EntriesOf(unit)
                .ToArray()
                .Index()
                .OrderByDescending(entry => Math.Abs(entry.Item))
                .Select(entry =>
                    Term(
                        scale * entry.Item / model.Columns[entry.Index].Scale,
                        Centred(model.Columns[entry.Index], model.InputNames[entry.Index])
                    )
                )
        );

    private static string Term(double weight, string factor) =>
        weight == 0 ? "" : $" {(weight < 0 ? '-' : '+')} {Number(Math.Abs(weight))} * {factor}";

    /// <summary>Columns stay centred, since rounded coefficients of a year or a timestamp would not cancel against the constant.</summary>
    private static string Centred(InputColumn column, string name)
    {
        string Less(double origin, double deviation) =>
            $"({name} {(origin < 0 ? '+' : '-')} {Offset(Math.Abs(origin), deviation)})";
        if (column.IsIndicator)
            return name;
        if (!column.IsLogarithmic)
            return Less(column.Centre, column.Scale);
        return $"log({Less(column.LogOrigin, (double)column.Lowest - column.LogOrigin)} / {Number(Math.Exp(column.Centre))})";
    }

    /// <summary>A value with enough digits to resolve its standard deviation.</summary>
    private static string Offset(double value, double deviation) =>
        deviation > 0
            ? Number(value, SignificantDigits + (int)Math.Log10(Math.Max(Math.Abs(value) / deviation, 1)))
            : Require.Text($"{(float)value}");

    /// <summary>Rounds first, so that 157000 does not become 1.57E+05.</summary>
    private static string Number(double value, int digits = SignificantDigits) =>
        Require.Text(
            $"{double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)}"
        );
}
