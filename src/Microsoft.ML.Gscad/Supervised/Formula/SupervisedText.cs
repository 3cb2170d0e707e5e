using System.Globalization;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Writes a supervised model as formulas in the columns' own units.</summary>
internal static class SupervisedText
{
    private const int SignificantDigits = 4;

    public static string Of(GscadFormula formula)
    {
        string[] factors = [.. formula.Inputs.Select(Factor)];
        return string.Join(
            Environment.NewLine,
            [
                formula.Summary,
                .. formula.Scores.Select(score => ScoreLine(formula, score, factors)),
                .. formula.Atoms.Select(atom =>
                    $"{atom.Name} = max(0, {Number(atom.Constant)}{Terms(formula, atom, factors)})"
                ),
                .. double.IsFinite(formula.HighestPrediction)
                    ? [$"A prediction stops at {Number(formula.HighestPrediction)}."]
                    : (string[])[],
                .. formula.Inputs.Select(RangeLine),
                .. formula.Inputs.SelectMany(MarkerLines).Distinct(),
            ]
        );
    }

    public static string Summary(SupervisedModel model) =>
        $"The model has {model.AtomCount} {(model.AtomCount == 1 ? "atom" : "atoms")} and uses {model.UsedSlots.Length} of {model.Length} columns.";

    private static string ScoreLine(GscadFormula formula, GscadWeightedSum score, string[] factors)
    {
        string name = formula.Link switch
        {
            GscadLink.Identity => score.Name,
            GscadLink.Log => $"log({score.Name})",
            GscadLink.Logit => $"log-odds({score.Name})",
            _ => $"logit({score.Name})",
        };
        IEnumerable<string> atoms = score.AtomWeights.Zip(formula.Atoms, (weight, atom) => Term(weight, atom.Name));
        return $"{name} = {Offset(score.Constant, formula.ScoreDeviation)}{Terms(formula, score, factors)}{string.Concat(atoms)}";
    }

    private static string RangeLine(GscadInput input)
    {
        (InputColumn column, string name) = (input.Column, input.ColumnName);
        if (column.IsIndicator)
            return $"missing({name}) is 1 where the value is missing, and otherwise 0.";
        if (column.IsStep)
            return $"{Step(input)} is 1 where that holds and otherwise 0, and a missing value counts as {Number(input.Centre)}.";

        double deviation = column.IsLogarithmic ? column.Scale * Math.Exp(input.Centre) : column.Scale;
        string range = column.IsClipped
            ? $"is clipped to [{Offset(input.Lowest, deviation)}, {Offset(input.Highest, deviation)}]"
            : "is not clipped";
        return $"{name} {range}, and a missing value counts as {Offset(column.ImputedValue, deviation)}.";
    }

    private static IEnumerable<string> MarkerLines(GscadInput input) =>
        input.Column.Markers.Select(marker =>
            Require.Text($"{input.ColumnName} counts as missing at {marker} and beyond.")
        );

    /// <summary>The sum's non-zero weights, with the most influential first.</summary>
    private static string Terms(GscadFormula formula, GscadWeightedSum sum, string[] factors) =>
        string.Concat(
            sum.InputWeights.Index()
                .OrderByDescending(weight => Math.Abs(weight.Item) * formula.Inputs[weight.Index].Column.Scale)
                .Select(weight => Term(weight.Item, factors[weight.Index]))
        );

    private static string Step(GscadInput input) => Require.Text($"[{input.ColumnName} > {(float)input.Origin}]");

    private static string Term(double weight, string factor) =>
        weight == 0 ? "" : $" {(weight < 0 ? '-' : '+')} {Number(Math.Abs(weight))} * {factor}";

    /// <summary>Columns stay centred, since rounded coefficients of a year or a timestamp would not cancel against the constant.</summary>
    private static string Factor(GscadInput input)
    {
        (InputColumn column, string name) = (input.Column, input.ColumnName);
        string Less(double origin, double deviation) =>
            $"({name} {(origin < 0 ? '+' : '-')} {Offset(Math.Abs(origin), deviation)})";
        if (column.IsIndicator)
            return $"missing({name})";
        if (column.IsStep)
            return $"({Step(input)} - {Number(input.Centre)})";
        if (!column.IsLogarithmic)
            return Less(column.Centre, column.Scale);
        return $"log({Less(column.Origin, (double)column.Lowest - column.Origin)} / {Number(Math.Exp(column.Centre))})";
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
