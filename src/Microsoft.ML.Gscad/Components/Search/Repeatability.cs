namespace Microsoft.ML.Gscad.Components;

/// <summary>How well each component is found again from half of the rows.</summary>
internal static class Repeatability
{
    /// <summary>Keeps components that depend on each other from having endless coordinates.</summary>
    private const double Ridge = 1e-5;

    /// <summary>
    /// For each component, the lower of its cosines with its match in each half. Similar spectra have cosines near 1 whatever happens,
    /// so the cosines are taken in coordinates in which the components are orthogonal.
    /// </summary>
    public static double[] Of(Factorisation fit, ComponentSearch search)
    {
        if (fit.Rows.Rows < 2 * fit.Count)
            return new double[fit.Count];

        RowMatrix duals = Factorisation
            .InverseOf(Factorisation.Gram(fit.Components), Ridge)
            .Times(fit.Components, fit.Workers)
            .Transposed();
        RowMatrix Coordinates(RowMatrix components)
        {
            RowMatrix coordinates = components.Times(duals, Workers.Single);
            for (int row = 0; row < coordinates.Rows; row++)
                Vectors.Normalize(coordinates.Row(row));
            return coordinates;
        }

        // The sample is in random order.
        RowMatrix own = Coordinates(fit.Components);
        RowMatrix[] cosines = fit.Workers.Map(2, half =>
        {
            MixtureMatrix rows = fit.Rows.Select(Enumerable.Range(0, fit.Rows.Rows).Where(row => row % 2 == half));
            return own.Times(Coordinates(search.Run(rows, fit.Count).Components).Transposed(), Workers.Single);
        });
        return
        [
            .. Enumerable
                .Range(0, fit.Count)
                .Select(component =>
                    Math.Clamp((double)cosines.Min(half => TensorPrimitives.Max<float>(half.Row(component))), 0, 1)
                ),
        ];
    }
}
