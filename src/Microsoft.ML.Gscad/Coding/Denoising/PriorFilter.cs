namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// One thread's estimate of clean rows from the prior alone: Wiener's filter, with the variances scaled to each
/// row's own relative energy.
/// </summary>
internal sealed class PriorFilter
{
    /// <summary>A row's relative energy is pulled toward a typical row's, as by this many more directions of typical strength.</summary>
    private const double TypicalDirections = 2;

    /// <summary>The same pull for a row with missing values, as a fraction of its entries.</summary>
    private const double TypicalFractionWhenIncomplete = 0.05;

    private readonly GaussianPrior _prior;
    private readonly float[] _entryUnits;
    private readonly float[] _variances;
    private readonly float[] _relativeEnergyScales;
    private readonly float[] _byDirection;
    private readonly double _noiseFloorWeight;
    private readonly double _typicalEnergy = TypicalDirections;

    private readonly PackedMatrix _directions;

    /// <summary>For each entry, its part in every direction. Null if there is none.</summary>
    private readonly PackedMatrix? _loadings;
    private readonly int _length;

    // For each row of a batch. Products and fits are padded.
    private readonly float[] _rows;
    private readonly float[] _products;
    private readonly float[] _scores;
    private readonly float[] _fits;
    private readonly double[] _relativeEnergies;
    private IncompleteRowFit? _incompleteFit;

    public PriorFilter(GaussianPrior prior, Preprocessing preprocessing, int batchRows = 1)
    {
        _prior = prior;
        _entryUnits = prior.EntryUnits(preprocessing);
        _variances = prior.TrustedVariances();
        _length = _entryUnits.Length;
        _directions = new PackedMatrix(prior.Directions.ToArray(), _length);
        _loadings = prior.Rank > 0 ? new PackedMatrix(prior.Directions.Transposed().ToArray(), prior.Rank) : null;
        _byDirection = new float[prior.Rank];
        _rows = new float[batchRows * _length];
        _products = new float[batchRows * _directions.PaddedCount];
        _scores = new float[batchRows * prior.Rank];
        _fits = new float[batchRows * Simd.Pad(_length)];
        _relativeEnergies = new double[batchRows];

        // Each direction tells of the relative energy as far as it is signal.
        _relativeEnergyScales = new float[prior.Rank];
        for (int i = 0; i < prior.Rank; i++)
        {
            double signalFraction = _variances[i] / (_variances[i] + prior.NoiseFloor);
            _relativeEnergyScales[i] = (float)Math.Sqrt(signalFraction / (prior.Variances[i] + prior.NoiseFloor));
            _typicalEnergy += signalFraction;
        }

        double noiseFloorSignalFraction = 1 - prior.NoiseVariance / prior.NoiseFloor;
        _noiseFloorWeight = noiseFloorSignalFraction / prior.NoiseFloor;
        _typicalEnergy += noiseFloorSignalFraction * (_length - prior.Rank);
    }

    /// <param name="signal">NaN where it is missing. At least one entry is there, and none is infinite.</param>
    /// <param name="destination">Receives every entry, in the data's units.</param>
    [MethodImpl(Simd.Hot)]
    public void Estimate(ReadOnlySpan<float> signal, Span<float> destination)
    {
        if (!TensorPrimitives.IsNaNAny(signal))
        {
            EstimateWhole(signal, destination);
            return;
        }

        Standardise(signal, row: 0);
        double relativeEnergy = ScoreIncompleteRow(Row(0), Scores(0));
        _loadings?.Correlate(Scores(0), _fits);
        Vectors.ReplaceMissing(Row(0), Fit(0));
        Restore(row: 0, relativeEnergy, destination);
    }

    /// <summary>A batch reads the directions once for all its rows. A row that is not all finite gets no use out of it.</summary>
    [MethodImpl(Simd.Hot)]
    public void EstimateWhole(ReadOnlySpan<float> signals, Span<float> destination)
    {
        int count = signals.Length / _length;
        for (int row = 0; row < count; row++)
            Standardise(signals.Slice(row * _length, _length), row);
        _directions.Correlate(_rows.AsSpan(0, signals.Length), _products);
        for (int row = 0; row < count; row++)
        {
            _products.AsSpan(row * _directions.PaddedCount, _prior.Rank).CopyTo(Scores(row));
            _relativeEnergies[row] = Shrink(Row(row), Scores(row));
        }
        _loadings?.Correlate(_scores.AsSpan(0, count * _prior.Rank), _fits);
        for (int row = 0; row < count; row++)
            Restore(row, _relativeEnergies[row], destination.Slice(row * _length, _length));
    }

    private Span<float> Row(int row) => _rows.AsSpan(row * _length, _length);

    private Span<float> Scores(int row) => _scores.AsSpan(row * _prior.Rank, _prior.Rank);

    private Span<float> Fit(int row) => _fits.AsSpan(row * Simd.Pad(_length), _length);

    private void Standardise(ReadOnlySpan<float> signal, int row)
    {
        TensorPrimitives.Subtract(signal, _prior.Mean, Row(row));
        TensorPrimitives.Divide(Row(row), _entryUnits, Row(row));
    }

    /// <summary>Of what the directions leave, only the noise's part goes, and only as far as that is safe.</summary>
    private void Restore(int row, double relativeEnergy, Span<float> destination)
    {
        float removedFraction = (float)(_prior.RemovedFraction * _prior.NoiseVariance / NoiseFloorAt(relativeEnergy));
        TensorPrimitives.Lerp(Row(row), Fit(row), removedFraction, Row(row));
        TensorPrimitives.MultiplyAdd(Row(row), _entryUnits, _prior.Mean, destination);
    }

    private double NoiseFloorAt(double relativeEnergy) =>
        _prior.NoiseVariance + relativeEnergy * (_prior.NoiseFloor - _prior.NoiseVariance);

    /// <summary>Applies Wiener's gains to a whole row's scores, and returns its relative energy.</summary>
    [MethodImpl(Simd.Hot)]
    private double Shrink(ReadOnlySpan<float> row, Span<float> scores)
    {
        TensorPrimitives.Multiply(scores, _relativeEnergyScales, _byDirection);
        double whitenedNorm = Vectors.Norm(_byDirection);
        double whitenedEnergy = TypicalDirections + whitenedNorm * whitenedNorm;

        double noiseFloorEnergy = (double)TensorPrimitives.SumOfSquares(row) - TensorPrimitives.SumOfSquares(scores);
        whitenedEnergy += _noiseFloorWeight * Math.Max(noiseFloorEnergy, 0);
        double relativeEnergy = whitenedEnergy / _typicalEnergy;
        float ridge = (float)(NoiseFloorAt(relativeEnergy) / relativeEnergy);
        TensorPrimitives.Add(_variances, ridge, _byDirection);
        TensorPrimitives.Divide(_variances, _byDirection, _byDirection);
        TensorPrimitives.Multiply(scores, _byDirection, scores);
        return relativeEnergy;
    }

    /// <summary>Writes the scores, and returns the row's relative energy.</summary>
    private double ScoreIncompleteRow(ReadOnlySpan<float> row, Span<float> scores)
    {
        double energy = 0;
        int observed = 0;
        foreach (float value in row)
        {
            if (float.IsNaN(value))
                continue;
            energy += (double)value * value;
            observed++;
        }

        // In these units, a typical entry's square is 1.
        double relativeEnergy = double.Lerp(energy / observed, 1, TypicalFractionWhenIncomplete);
        _incompleteFit ??= new IncompleteRowFit(_prior);
        _incompleteFit.Fit(row, relativeEnergy, NoiseFloorAt(relativeEnergy), scores);
        return relativeEnergy;
    }
}
