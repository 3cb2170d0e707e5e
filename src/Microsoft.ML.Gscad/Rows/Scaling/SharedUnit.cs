using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>
/// Tells whether the columns are samples of one signal, such as the pixels of an image or the bands of a spectrum. Their standard deviations
/// then carry information, which standardising would destroy. In a signal, the standard deviation changes gradually from a column to its
/// neighbours, all the way down to the smallest. Neighbours are found by correlation, so the order of the columns plays no part.
/// </summary>
internal static class SharedUnit
{
    /// <summary>Fewer columns can look gradual by chance, and lose little by being standardised.</summary>
    public const int FewestColumns = 32;

    /// <summary>A larger ratio between the standard deviations of two neighbours is a change of unit.</summary>
    private const double LargestStep = 4;

    /// <summary>The log standard deviations of neighbours must differ by less than this fraction of what those of any two columns do, in mean square.</summary>
    private const double LargestRoughness = 1 / 3.0;

    /// <summary>A column that is set less often, such as a pixel in a corner, has neither a reliable standard deviation nor reliable neighbours.</summary>
    private const double LeastSetFraction = 0.1;

    // These bound the work.
    private const int MostRows = 1024;
    private const int MostColumns = 1024;

    public static bool Holds(TrainingSample sample, ColumnDeviations deviations, int[] ordinaryRows)
    {
        int[] columns = Array.FindAll(deviations.VaryingColumns, column =>
            deviations.SetFraction(column) >= LeastSetFraction
        );
        if (columns.Length < FewestColumns)
            return false;
        if (columns.Length > MostColumns)
            columns =
            [
                .. Enumerable
                    .Range(0, MostColumns)
                    .Select(rank => columns[(int)((long)rank * (columns.Length - 1) / (MostColumns - 1))]),
            ];

        double[] levels = Array.ConvertAll(columns, column => Math.Log(deviations.Values[column]));
        var standardised = StandardisedColumns.Of(sample, [.. ordinaryRows.Take(MostRows)], columns);
        List<Link> links = [.. Neighbours(standardised, sample)];
        if (links.Count == 0)
            return false;

        // A column with no neighbour can only be noise, which has the smallest standard deviation.
        IEnumerable<int> alone = Enumerable
            .Range(0, levels.Length)
            .Except(links.SelectMany(link => (int[])[link.From, link.To]));
        IEnumerable<double> steps =
        [
            .. links.Select(link => levels[link.From] - levels[link.To]),
            .. alone.Select(column => levels[column] - levels[0]),
        ];
        double roughness = steps.Average(step => step * step);
        double meanLevel = levels.Average();
        double betweenAnyTwo = 2 * levels.Average(level => Math.Pow(level - meanLevel, 2));
        return roughness < LargestRoughness * betweenAnyTwo && EveryColumnLeadsDown(levels, links);
    }

    /// <summary>The links of the maximum spanning tree of the correlations that chance does not explain, each after the link that leads to it.</summary>
    private static IEnumerable<Link> Neighbours(StandardisedColumns standardised, TrainingSample sample)
    {
        int count = standardised.Rows.Columns;
        int rows = standardised.Rows.Rows;
        double[] products = standardised.MeanImputed().ColumnProducts(sample.Workers);

        // About the largest product that any pair of independent columns reaches.
        double chance = Math.Sqrt(4 * Math.Log(count) * rows);
        var strongest = new (double Product, int From)[count];
        List<int> outside = [.. Enumerable.Range(1, count - 1)];
        int last = 0;
        while (outside.Count > 0)
        {
            foreach (int column in outside)
            {
                double product = Math.Abs(products[last * count + column]);
                if (product > strongest[column].Product)
                    strongest[column] = (product, last);
            }

            last = outside.MaxBy(column => strongest[column].Product);
            outside.Remove(last);
            if (strongest[last].Product > chance)
                yield return new Link(strongest[last].From, last);
        }
    }

    /// <summary>Whether small steps between neighbours lead from every column to the smallest standard deviation.</summary>
    private static bool EveryColumnLeadsDown(double[] levels, List<Link> links)
    {
        double largestStep = Math.Log(LargestStep);
        int[] groups = [.. Enumerable.Range(0, levels.Length)];
        foreach (Link link in links.Where(link => Math.Abs(levels[link.From] - levels[link.To]) <= largestStep))
            groups[link.To] = groups[link.From];

        return levels
            .Index()
            .GroupBy(column => groups[column.Index], column => column.Item)
            .All(group => group.Min() - levels[0] <= largestStep);
    }

    private readonly record struct Link(int From, int To);
}
