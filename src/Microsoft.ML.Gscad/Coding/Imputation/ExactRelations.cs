namespace Microsoft.ML.Gscad.Coding;

/// <summary>Linear equations that every training row met, in the data's own units.</summary>
/// <param name="Means">Of the columns. They meet the equations.</param>
/// <param name="Deviations">Of the columns.</param>
/// <param name="Equations">Weights on the standardised columns, whose sum had a mean of 0 and a variance of at most 1.</param>
internal sealed record ExactRelations(double[] Means, double[] Deviations, double[][] Equations)
{
    /// <summary>Moves the imputed values of a row by as little as meets the equations, and keeps them in range.</summary>
    /// <param name="row">With its imputed values.</param>
    /// <param name="imputed">Their columns.</param>
    /// <param name="uncertainties">At those columns, each value's standard deviation. A certain value moves less.</param>
    /// <param name="ranges">The columns' ranges.</param>
    public void Enforce(Span<float> row, ReadOnlySpan<int> imputed, double[] uncertainties, Imputer ranges)
    {
        List<int> free = [.. imputed];
        var system = new SmallSystem(free.Count);
        while (free.Count > 0)
        {
            SolveForChanges(row, free, uncertainties, system);
            int countBefore = free.Count;
            for (int i = free.Count - 1; i >= 0; i--)
            {
                int column = free[i];
                float wanted = (float)(row[column] + system.Side[i] * uncertainties[column]);
                if (float.IsNaN(wanted))
                    return;

                // A value at the end of its range stays there, and the others make up for it.
                row[column] = Math.Clamp(wanted, ranges.Lowest[column], ranges.Highest[column]);
                if (row[column] != wanted)
                    free.RemoveAt(i);
            }

            if (free.Count == countBefore)
                return;
        }
    }

    /// <summary>Minimises the squares of the equations' sums, plus those of the changes in units of their uncertainties.</summary>
    private void SolveForChanges(ReadOnlySpan<float> row, List<int> free, double[] uncertainties, SmallSystem system)
    {
        double[] standardised = new double[row.Length];
        for (int column = 0; column < row.Length; column++)
            standardised[column] = Deviations[column] > 0 ? (row[column] - Means[column]) / Deviations[column] : 0;

        system.Order = free.Count;
        system.Side.Clear();
        for (int i = 0; i < free.Count; i++)
        {
            system.LowerRow(i).Clear();
            system.LowerRow(i)[i] = 1;
        }

        double[] effects = new double[free.Count];
        foreach (double[] weights in Equations)
        {
            double sum = Vectors.Dot<double>(weights, standardised);
            for (int i = 0; i < free.Count; i++)
            {
                int column = free[i];
                effects[i] = Deviations[column] > 0 ? weights[column] * uncertainties[column] / Deviations[column] : 0;
                system.Side[i] -= sum * effects[i];
                Vectors.AddScaled<double>(effects.AsSpan(0, i + 1), effects[i], system.LowerRow(i));
            }
        }

        system.SolveForward();
        system.SolveBackward();
    }
}
