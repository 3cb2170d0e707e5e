using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public partial class ReadableModelTests : ToolFixture
{
    private readonly MLContext _ml = new(seed: 1);

    [Fact]
    public void ThePrintedFormulasGiveTheModelsPredictions()
    {
        LabelledRow[] rows = LabelledRows.Make(500, seed: 1);
        IDataView data = _ml.Data.LoadFromEnumerable(rows);
        var model = _ml.Regression.Trainers.Gscad("Value", "X").Fit(data);
        string[] lines = model.Model.ToString().Split(Environment.NewLine);
        Assert.Contains(lines, line => line.Contains("log((X[2]", StringComparison.Ordinal));

        // The lowest values of a skewed column are clipped.
        var compared = rows.Zip(LabelledRows.Scores(model, data)).Where(row => row.First.X[2] > 0.01);
        Assert.All(compared, row => Assert.Equal(row.Second, Evaluate(lines, "Value", row.First.X), 0.02));
    }

    [Fact]
    public void TheToolPrintsAndDrawsWhatTheModelDoes()
    {
        IDataView data = _ml.Data.LoadFromEnumerable(LabelledRows.Make(300, seed: 1));
        var model = _ml
            .Transforms.Concatenate("Features", "Value", "X")
            .Append(_ml.BinaryClassification.Trainers.Gscad("Flag"))
            .Fit(data);
        GscadBinaryModelParameters learned = model.LastTransformer.Model.SubModel;
        Assert.Equal("Value", learned.UsedColumns[0]);
        Assert.Contains(XElement.Parse(learned.DrawAtoms()).Descendants(), element =>
            Regex.IsMatch(element.Value, @"^\[Value > 2\.[34]\d*\]$")
        );

        _ml.Model.Save(model, data.Schema, Folder["model.zip"]);
        Succeeds("inspect", Folder["model.zip"], "--atoms", Folder["atoms.svg"]);
        Assert.All(learned.ToString().Split(Environment.NewLine), line =>
            Assert.Contains(line, Output, StringComparison.Ordinal)
        );
        Assert.Equal(learned.DrawAtoms(), File.ReadAllText(Folder["atoms.svg"]));
    }

    [Theory]
    [InlineData("Value")]
    [InlineData("Flag")]
    [InlineData("Name")]
    public void TheFormulaGivesEveryScore(string label)
    {
        LabelledRow[] rows = LabelledRows.Make(300, seed: 1, missingFraction: 0.05);
        IDataView data = _ml.Data.LoadFromEnumerable(rows);
        ITransformer model = LabelledRows.Trainer(_ml, label).Fit(data);
        GscadFormula formula = (
            (IPredictionTransformer<object>)((model as IEnumerable<ITransformer>)?.Last() ?? model)
        ).Model switch
        {
            GscadRegressionModelParameters regression => regression.Formula,
            GscadMulticlassModelParameters multiclass => multiclass.Formula,
            object calibrated => (
                (GscadBinaryModelParameters)((Calibrators.CalibratedModelParametersBase)calibrated).SubModel
            ).Formula,
        };

        Assert.NotEmpty(formula.Atoms);
        Fixtures.AssertClose(
            LabelledRows.Scores(model, data),
            [.. rows.SelectMany(row => Recompute(formula, row.X))],
            1e-3
        );
    }

    /// <summary>The Score column, from the formula's numbers alone.</summary>
    internal static IEnumerable<float> Recompute(GscadFormula formula, float[] row)
    {
        static double Input(GscadInput input, double value)
        {
            bool isMissing = double.IsNaN(value) || value < input.MissingBelow || value > input.MissingAbove;
            double clipped = Math.Clamp(value, input.Lowest, input.Highest);
            return input.Kind switch
            {
                GscadInputKind.MissingIndicator => isMissing ? 1 : 0,
                _ when isMissing => 0,
                GscadInputKind.Step => (value > input.Origin ? 1 : 0) - input.Centre,
                GscadInputKind.Logarithm => Math.Log(clipped - input.Origin) - input.Centre,
                _ => clipped - input.Centre,
            };
        }

        double[] inputs = [.. formula.Inputs.Select(input => Input(input, row[input.Slot]))];
        double Sum(GscadWeightedSum sum, double[] atoms) =>
            sum.Constant
            + sum.InputWeights.Zip(inputs).Concat(sum.AtomWeights.Zip(atoms)).Sum(term => term.First * term.Second);
        double[] atoms = [.. formula.Atoms.Select(atom => Math.Max(Sum(atom, []), 0))];
        double[] sums = [.. formula.Scores.Select(score => Sum(score, atoms))];
        return sums.Select(sum =>
            (float)(
                formula.Link switch
                {
                    GscadLink.Log => Math.Min(Math.Exp(sum), formula.HighestPrediction),
                    GscadLink.Softmax => 1 / sums.Sum(other => Math.Exp(other - sum)),
                    _ => sum,
                }
            )
        );
    }

    private static double Evaluate(string[] lines, string name, float[] row)
    {
        string formula = lines.Single(line => line.StartsWith($"{name} = ", StringComparison.Ordinal))[
            (name.Length + 3)..
        ];
        static double Number(Group text) =>
            double.Parse(text.Value.Replace(" ", "", StringComparison.Ordinal), CultureInfo.InvariantCulture);
        double Factor(GroupCollection parts)
        {
            if (parts["atom"].Success)
                return Evaluate(lines, parts["atom"].Value, row);
            double centred = row[(int)Number(parts["slot"])] + Number(parts["offset"]);
            return parts["divisor"].Success ? Math.Log(centred / Number(parts["divisor"])) : centred;
        }

        double sum =
            Number(Constant().Match(formula).Groups[1])
            + Term().Matches(formula).Sum(term => Number(term.Groups["weight"]) * Factor(term.Groups));
        return formula.StartsWith("max(0, ", StringComparison.Ordinal) ? Math.Max(sum, 0) : sum;
    }

    [GeneratedRegex(@"^(?:max\(0, )?([^ )]+)")]
    private static partial Regex Constant();

    [GeneratedRegex(
        @"(?<weight>[+-] \S+) \* (?:(?<atom>Atom\d+)|(?:log\()?\(X\[(?<slot>\d+)\] (?<offset>[^)]+)\)(?: / (?<divisor>[^)]+)\))?)"
    )]
    private static partial Regex Term();
}
