using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>
/// Copies of a table's rows, each with other values hidden, on which an imputer can be tried. A small table gets several
/// folds, since one would hide too few values to judge by.
/// </summary>
internal sealed class HeldOutValues
{
    private const int MostFolds = 10;
    private const int MostRows = 1024;
    private const int EnoughValues = 2000;

    /// <summary>Of the factors by which the estimates of a table's columns should shrink.</summary>
    private const double VarianceAmongColumns = 0.04;

    public HeldOutValues(RowMatrix rows, int seed)
    {
        int rowCount = Math.Min(rows.Rows, MostRows);
        int foldCount = Math.Clamp(MostFolds * EnoughValues / (rows.Rows * rows.Columns), 1, MostFolds);
        RowsOfFolds = [.. Enumerable.Range(0, foldCount).Select(_ => rows.Copy())];

        var random = new SeededRandom(seed);
        List<Cell>[] cells = Array.ConvertAll(RowsOfFolds, _ => new List<Cell>());
        for (int row = 0; row < rowCount; row++)
        {
            for (int column = 0; column < rows.Columns; column++)
            {
                int fold = random.Next(MostFolds);
                if (fold >= foldCount || float.IsNaN(rows.Row(row)[column]))
                    continue;

                cells[fold].Add(new Cell(fold, row, column, rows.Row(row)[column]));
                RowsOfFolds[fold].Row(row)[column] = float.NaN;
            }
        }

        Cells = [.. cells.SelectMany(fold => fold)];
        Rows =
        [
            .. Cells
                .Index()
                .GroupBy(cell => (cell.Item.Fold, cell.Item.Row), cell => cell.Index)
                .Select(row => row.ToArray()),
        ];
    }

    public RowMatrix[] RowsOfFolds { get; }

    public Cell[] Cells { get; }

    /// <summary>For each row of each fold that has some, the places of its hidden cells.</summary>
    public int[][] Rows { get; }

    /// <summary>The estimate of each cell, by the mixture that was fitted to its fold.</summary>
    public double[] Estimates(GaussianMixture[] mixtures, Workers workers)
    {
        double[] estimates = new double[Cells.Length];
        workers.ForEach(
            Rows.Length,
            () => Array.ConvertAll(mixtures, mixture => new ConditionalMixture(RowsOfFolds[0].Columns, mixture)),
            (index, conditionals) =>
            {
                (int fold, int row, _, _) = Cells[Rows[index][0]];
                conditionals[fold].Condition(RowsOfFolds[fold].Row(row));
                foreach (int cell in Rows[index])
                    estimates[cell] = conditionals[fold].Mean(Cells[cell].Column);
            }
        );
        return estimates;
    }

    public double SquaredError(double[] estimates) =>
        Cells.Zip(estimates, (cell, estimate) => Math.Pow(cell.Value - estimate, 2)).Sum();

    /// <summary>
    /// For each column, the factor from 0 to 1 by which the estimates best predict its hidden values. A column has few of those,
    /// so its own factor counts against that of the whole table only as far as it is certain.
    /// </summary>
    public float[] ConfirmedWeights(double[] estimates)
    {
        ILookup<int, int> cellsOf = Enumerable.Range(0, Cells.Length).ToLookup(cell => Cells[cell].Column);
        (double slope, double variance) = Slope(Enumerable.Range(0, Cells.Length), estimates);

        // James and Stein's shrinkage: a table that chance alone seems to predict gets its means.
        double common = slope > 0 ? Math.Clamp(slope - variance / slope, 0, 1) : 0;
        float WeightOf(int column)
        {
            (double own, double ownVariance) = Slope(cellsOf[column], estimates);
            double certainty = VarianceAmongColumns / (VarianceAmongColumns + ownVariance);
            return (float)(double.IsFinite(own) ? Math.Clamp(double.Lerp(common, own, certainty), 0, 1) : common);
        }

        return [.. Enumerable.Range(0, RowsOfFolds[0].Columns).Select(WeightOf)];
    }

    /// <summary>The least-squares slope of the values on their estimates, and a variance for it that long tails do not fool.</summary>
    private (double Slope, double Variance) Slope(IEnumerable<int> cells, double[] estimates)
    {
        double energy = cells.Sum(cell => estimates[cell] * estimates[cell]);
        double slope = cells.Sum(cell => Cells[cell].Value * estimates[cell]) / energy;
        double spread = cells.Sum(cell => Math.Pow(estimates[cell] * (Cells[cell].Value - estimates[cell]), 2));
        return (slope, spread / (energy * energy));
    }

    internal readonly record struct Cell(int Fold, int Row, int Column, float Value);
}
