using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>
/// A noise level for each column, by factor analysis: what is left of the column once the factors that the columns share are
/// removed. It starts from the columns' own standard deviations and works down, so it depends on neither their order nor their units.
/// </summary>
internal sealed class ColumnNoise
{
    private const int MostIterations = 12;

    /// <summary>The iterations end once the noise variances change by less than this fraction, on average.</summary>
    private const double Tolerance = 0.02;

    /// <summary>A factor stands this far above the Marchenko-Pastur edge, which noise that varies from row to row passes a little.</summary>
    private const double EdgeMargin = 1.3;

    /// <summary>What the factors leave is noise only if many columns measure each of them. Otherwise it may be a column's own signal.</summary>
    private const int ColumnsPerFactor = 3;

    /// <summary>Float does not resolve less than this fraction of a column's variance.</summary>
    private const double LeastNoiseFraction = 1e-6;

    /// <summary>Estimating a level for each column costs accuracy, so the mean variance must be this many times the geometric mean.</summary>
    private const double LeastUnevenness = 1.25;

    // If the eigenvalues that the factors leave vary more than those of white noise, some of the estimated noise is signal.
    // The levels must then differ more, and the factors must explain nearly every column.
    private const double LargestWhiteDispersion = 1.15;
    private const double LeastUnevennessIfNotWhite = 1.7;
    private const double LeastExplainedIfNotWhite = 0.8;

    /// <summary>Factors explain about one row's worth of an unrelated column each, and seldom more than this many times that.</summary>
    private const double ChanceMargin = 5;

    /// <summary>A column that shares nothing is taken for pure noise if its level is within this factor of those of the columns that do.</summary>
    private const double PlausibleNoiseRatio = 2;

    /// <summary>A row's level is pulled toward the average, as by this many more columns.</summary>
    private const double ColumnsOfPrior = 32;

    // These bound the order of the eigenproblem.
    private const int MostRows = 1024;
    private const int LargestOrder = 256;

    private readonly StandardisedColumns _standardised;
    private readonly RowMatrix _rows;
    private readonly int[] _columns;
    private readonly TrainingSample _sample;

    /// <summary>The fraction of each column's variance that is noise.</summary>
    private double[] _fractions;

    /// <summary>Each row's noise over that of an average row. Counts are noisier in bright rows, which would otherwise pass for factors.</summary>
    private readonly float[] _rowLevels;
    private int _factorCount;
    private double _dispersion;
    private bool _converged;

    public ColumnNoise(TrainingSample sample, ColumnDeviations deviations, int[] ordinaryRows)
    {
        _sample = sample;
        _columns = deviations.VaryingColumns;
        _fractions = [.. _columns.Select(_ => 1.0)];
        _standardised = StandardisedColumns.Of(
            sample,
            [.. ordinaryRows.Take(_columns.Length > LargestOrder ? LargestOrder : MostRows)],
            _columns
        );
        _rows = _standardised.Rows.Copy();
        _rowLevels = [.. Enumerable.Repeat(1f, _rows.Rows)];
        for (int iteration = 0; iteration < MostIterations && !_converged && HasFewFactors; iteration++)
            Iterate();
    }

    /// <summary>Whether a few factors and independent noise describe the rows, and that noise clearly differs between the columns.</summary>
    public bool IsUneven
    {
        get
        {
            int wellExplained = _fractions.Count(fraction => fraction < 0.5);
            if (!_converged || !HasFewFactors || wellExplained < ColumnsPerFactor * Math.Max(_factorCount, 2))
                return false;

            double[] variances = [.. NoisyColumns().Select(i => Math.Pow(Level(i), 2))];
            double unevenness = variances.Average() / variances.GeometricMean();
            if (_dispersion <= LargestWhiteDispersion)
                return unevenness > LeastUnevenness;
            return unevenness > LeastUnevennessIfNotWhite
                && wellExplained >= LeastExplainedIfNotWhite * _columns.Length;
        }
    }

    /// <summary>Whether a few factors and independent noise describe the rows, and every column has about the same noise.</summary>
    public bool IsEven
    {
        get
        {
            double[] levels = [.. Enumerable.Range(0, _columns.Length).Select(Level)];
            return _converged && HasFewFactors && levels.Max() < PlausibleNoiseRatio * levels.Min();
        }
    }

    private bool HasFewFactors => ColumnsPerFactor * Math.Max(_factorCount, 1) <= Math.Min(_rows.Columns, _rows.Rows);

    /// <summary>The noise levels in the data's units. A column that holds a signal of its own gets a level that keeps it well above the noise.</summary>
    /// <param name="otherwise">The divisor of each column for which there is no estimate.</param>
    public float[] Divisors(float[] otherwise)
    {
        float[] divisors = [.. otherwise];
        HashSet<int> noisy = [.. NoisyColumns()];
        for (int i = 0; i < _columns.Length; i++)
        {
            float level = (float)(
                noisy.Contains(i) ? Level(i) : _standardised.Deviations[i] * Math.Sqrt(_fractions.Min())
            );
            divisors[_columns[i]] = float.IsNormal(level) ? level : divisors[_columns[i]];
        }

        return divisors;
    }

    private double Level(int i) => _standardised.Deviations[i] * Math.Sqrt(_fractions[i]);

    /// <summary>All but the flags, and the columns that share nothing with the others and are unlike their noise.</summary>
    private IEnumerable<int> NoisyColumns()
    {
        double chanceFraction = (_factorCount + 1.0) * ChanceMargin / _rows.Rows;
        int[] measured =
        [
            .. Enumerable.Range(0, _columns.Length).Where(i => Level(i) > 0 && !_sample.IsFlag(_columns[i])),
        ];
        double[] sharedLevels = [.. measured.Where(i => _fractions[i] < 1 - chanceFraction).Select(Level)];
        if (sharedLevels.Length == 0)
            return Enumerable.Range(0, _columns.Length).Where(i => Level(i) > 0);

        double lowest = sharedLevels.Min() / PlausibleNoiseRatio;
        double highest = sharedLevels.Max() * PlausibleNoiseRatio;
        return measured.Where(i => Level(i) >= lowest && Level(i) <= highest);
    }

    private void Iterate()
    {
        float[] gains = Array.ConvertAll(_fractions, fraction => (float)(1 / Math.Sqrt(fraction)));
        var whitened = new RowMatrix(_rows.Rows, _rows.Columns);
        for (int row = 0; row < _rows.Rows; row++)
        {
            TensorPrimitives.Multiply(_rows.Row(row), gains, whitened.Row(row));
            TensorPrimitives.Divide(whitened.Row(row), _rowLevels[row], whitened.Row(row));
            whitened.Row(row).Replace(float.NaN, 0);
        }

        var components = PrincipalComponents.Exact(whitened, _rows.Columns / ColumnsPerFactor, _sample.Workers);
        double edge = NoiseFloorEstimate.MarchenkoPasturEdge(variance: 1, _rows.Rows, _rows.Columns);
        _factorCount = components.Energies.Count(energy => energy > EdgeMargin * edge);

        _converged = _factorCount == 0;
        if (_converged || !HasFewFactors)
            return;

        _dispersion = Dispersion(components.Energies);
        RowMatrix factors = components.Directions.FirstRows(_factorCount);
        RowMatrix loadings = factors.Transposed();
        RowMatrix fit = whitened.Times(loadings, _sample.Workers).Times(factors, _sample.Workers);
        double[] residualVariances = ResidualVariances(whitened, fit, gains);
        double[] updated = new double[_fractions.Length];
        for (int i = 0; i < updated.Length; i++)
        {
            // The factors follow a column's own noise as far as that column determines them.
            double leverage = TensorPrimitives.SumOfSquares<float>(loadings.Row(i));
            double fraction = _fractions[i] * residualVariances[i] / Math.Max(1 - leverage, LeastNoiseFraction);
            updated[i] = Math.Clamp(fraction, LeastNoiseFraction, 1);
        }

        _converged =
            updated.Zip(_fractions, (after, before) => Math.Abs(Math.Log(after / before))).Average() < Tolerance;
        _fractions = updated;
        UpdateRowLevels(whitened, fit);
    }

    /// <summary>The relative variance of the eigenvalues past the factors, over that of the Marchenko-Pastur law.</summary>
    private double Dispersion(double[] energies)
    {
        double[] rest = energies[_factorCount..Math.Min(_rows.Rows - 1, _rows.Columns)];
        double aspectRatio = (double)rest.Length / (Math.Max(_rows.Rows - 1, _rows.Columns) - _factorCount);
        return rest.PopulationVariance() / Math.Pow(rest.Average(), 2) / aspectRatio;
    }

    private void UpdateRowLevels(RowMatrix whitened, RowMatrix fit)
    {
        double[] energies =
        [
            .. _rowLevels.Select(
                (level, row) => Math.Pow(level * TensorPrimitives.Distance<float>(whitened.Row(row), fit.Row(row)), 2)
            ),
        ];
        double mean = energies.Average();
        for (int row = 0; row < energies.Length && mean > 0; row++)
            _rowLevels[row] = (float)
                Math.Sqrt(double.Lerp(1, energies[row] / mean, _rows.Columns / (_rows.Columns + ColumnsOfPrior)));
    }

    /// <summary>Over the observed values. The missing ones are imputed from the fit, for the next iteration.</summary>
    private double[] ResidualVariances(RowMatrix whitened, RowMatrix fit, float[] gains)
    {
        double[] squares = new double[gains.Length];
        int[] counts = new int[gains.Length];
        for (int row = 0; row < _rows.Rows; row++)
        {
            Span<float> given = _standardised.Rows.Row(row);
            Span<float> observed = whitened.Row(row);
            Span<float> fitted = fit.Row(row);
            for (int i = 0; i < gains.Length; i++)
            {
                if (float.IsNaN(given[i]))
                {
                    _rows.Row(row)[i] = fitted[i] * _rowLevels[row] / gains[i];
                    continue;
                }

                double residual = observed[i] - fitted[i];
                squares[i] += residual * residual;
                counts[i]++;
            }
        }

        return [.. squares.Zip(counts, (sum, count) => sum / Math.Max(count - _factorCount - 1, 1))];
    }
}
