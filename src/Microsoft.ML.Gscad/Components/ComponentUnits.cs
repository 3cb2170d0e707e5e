using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Gscad.Components;

/// <summary>The rows fix only the product of a component and its amounts, so this gives each component its size and its place.</summary>
internal static class ComponentUnits
{
    private const int RowsToMeasure = 2048;

    /// <summary>Amounts of one total fix the sizes only if they leave no component with less than this fraction of its usual one.</summary>
    private const double LeastFactor = 0.02;

    /// <summary>
    /// Returns the factor for each component, and their order. A learned one gets the total of an average row, or the size at which
    /// the rows' amounts come nearest to a sum of one. Known components stay as they are and come first, and then the most abundant.
    /// </summary>
    public static (double[] Factors, int[] Order) Of(
        ComponentModel model,
        MixtureMatrix rows,
        int[] columns,
        UnmixingPlan plan
    )
    {
        int[] components = [.. Enumerable.Range(0, model.Components.Length)];
        var solver = new AmountSolver(model);
        double[][] amounts =
        [
            .. Enumerable
                .Range(0, Math.Min(rows.Rows, RowsToMeasure))
                .Select(rows.Row)
                .Select(row =>
                {
                    float[] ofRow = new float[components.Length];
                    solver.Solve(Array.ConvertAll(row.Columns, column => columns[column]), row.Values, ofRow);
                    return Array.ConvertAll(ofRow, amount => (double)amount);
                }),
        ];

        double[] totals = Array.ConvertAll(model.Components, component => component.Sum(entry => (double)entry));
        double[] abundances = Array.ConvertAll(components, component =>
            totals[component] * amounts.Average(row => row[component])
        );
        double rowTotal = abundances.Sum();
        double[] factors = Array.ConvertAll(components, component =>
            component < plan.Known.Length || !(totals[component] * rowTotal > 0) ? 1 : rowTotal / totals[component]
        );
        if (plan.SumsToOne && components.Length > plan.Known.Length)
            FitToOne(amounts, factors, plan.Known.Length);
        return (
            factors,
            [
                .. components.OrderByDescending(component =>
                    component < plan.Known.Length ? double.MaxValue : abundances[component]
                ),
            ]
        );
    }

    private static void FitToOne(double[][] amounts, double[] factors, int knownCount)
    {
        Matrix<double> learned = Matrix<double>.Build.Dense(amounts.Length, factors.Length - knownCount, (row, i) =>
            amounts[row][knownCount + i] / factors[knownCount + i]
        );
        Vector<double> rest = Vector<double>.Build.Dense(amounts.Length, row =>
            1 - amounts[row].Take(knownCount).Sum()
        );
        Vector<double> gains =
            learned.TransposeThisAndMultiply(learned).PseudoInverse() * learned.TransposeThisAndMultiply(rest);
        if (!(gains.Minimum() > LeastFactor * gains.Maximum()))
            return;

        for (int i = 0; i < gains.Count; i++)
            factors[knownCount + i] /= gains[i];
    }
}
