using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// One thread's estimate of clean rows from the background alone: Wiener's filter, with the variances scaled to each
/// row's own loudness.
/// </summary>
internal sealed class BackgroundFilter
{
    /// <summary>A row's loudness is pulled toward a typical row's, as by this many more directions of typical strength.</summary>
    private const double TypicalDirections = 2;

    /// <summary>The same pull for a row with gaps, as a share of its entries.</summary>
    private const double TypicalShareWithGaps = 0.05;

    private readonly Background _background;
    private readonly float[] _entryUnits;
    private readonly float[] _variances;
    private readonly float[] _loudnessScales;
    private readonly float[] _byDirection;
    private readonly double _plateauWeight;
    private readonly double _typicalLoudness = TypicalDirections;

    private readonly PackedMatrix _directions;

    /// <summary>For each entry, its part in every direction. Null if there is none.</summary>
    private readonly PackedMatrix? _loadings;
    private readonly int _length;

    // For each row of a batch. Products and fits are padded.
    private readonly float[] _rows;
    private readonly float[] _products;
    private readonly float[] _scores;
    private readonly float[] _fits;
    private readonly double[] _loudnesses;
    private GappedRowFit? _gappedFit;

    public BackgroundFilter(Background background, Preprocessing preprocessing, int batchRows = 1)
    {
        _background = background;
        _entryUnits = background.EntryUnits(preprocessing);
        _variances = background.TrustedVariances();
        _length = _entryUnits.Length;
        _directions = new PackedMatrix(background.Directions.ToArray(), _length);
        _loadings =
            background.Rank > 0
                ? new PackedMatrix(background.Directions.Transposed().ToArray(), background.Rank)
                : null;
        _byDirection = new float[background.Rank];
        _rows = new float[batchRows * _length];
        _products = new float[batchRows * _directions.PaddedCount];
        _scores = new float[batchRows * background.Rank];
        _fits = new float[batchRows * Simd.Pad(_length)];
        _loudnesses = new double[batchRows];

        // Each direction tells of the loudness as far as it is signal.
        _loudnessScales = new float[background.Rank];
        for (int i = 0; i < background.Rank; i++)
        {
            double signalShare = _variances[i] / (_variances[i] + background.Plateau);
            _loudnessScales[i] = (float)Math.Sqrt(signalShare / (background.Variances[i] + background.Plateau));
            _typicalLoudness += signalShare;
        }

        double plateauSignalShare = 1 - background.NoiseVariance / background.Plateau;
        _plateauWeight = plateauSignalShare / background.Plateau;
        _typicalLoudness += plateauSignalShare * (_length - background.Rank);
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
        double loudness = ScoreGappedRow(Row(0), Scores(0));
        _loadings?.Correlate(Scores(0), _fits);
        Vectors.FillGaps(Row(0), Fit(0));
        Restore(row: 0, loudness, destination);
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
            _products.AsSpan(row * _directions.PaddedCount, _background.Rank).CopyTo(Scores(row));
            _loudnesses[row] = Shrink(Row(row), Scores(row));
        }
        _loadings?.Correlate(_scores.AsSpan(0, count * _background.Rank), _fits);
        for (int row = 0; row < count; row++)
            Restore(row, _loudnesses[row], destination.Slice(row * _length, _length));
    }

    private Span<float> Row(int row) => _rows.AsSpan(row * _length, _length);

    private Span<float> Scores(int row) => _scores.AsSpan(row * _background.Rank, _background.Rank);

    private Span<float> Fit(int row) => _fits.AsSpan(row * Simd.Pad(_length), _length);

    private void Standardise(ReadOnlySpan<float> signal, int row)
    {
        TensorPrimitives.Subtract(signal, _background.Mean, Row(row));
        TensorPrimitives.Divide(Row(row), _entryUnits, Row(row));
    }

    /// <summary>Of what the directions leave, only the noise's part goes, and only as far as that is safe.</summary>
    private void Restore(int row, double loudness, Span<float> destination)
    {
        float removedShare = (float)(_background.RemovedShare * _background.NoiseVariance / PlateauAt(loudness));
        TensorPrimitives.Lerp(Row(row), Fit(row), removedShare, Row(row));
        TensorPrimitives.MultiplyAdd(Row(row), _entryUnits, _background.Mean, destination);
    }

    private double PlateauAt(double loudness) =>
        _background.NoiseVariance + loudness * (_background.Plateau - _background.NoiseVariance);

    /// <summary>Applies Wiener's gains to a whole row's scores, and returns its loudness.</summary>
    [MethodImpl(Simd.Hot)]
    private double Shrink(ReadOnlySpan<float> row, Span<float> scores)
    {
        TensorPrimitives.Multiply(scores, _loudnessScales, _byDirection);
        double whitenedLength = Vectors.Norm(_byDirection);
        double whitenedEnergy = TypicalDirections + whitenedLength * whitenedLength;

        double plateauEnergy = (double)TensorPrimitives.SumOfSquares(row) - TensorPrimitives.SumOfSquares(scores);
        whitenedEnergy += _plateauWeight * Math.Max(plateauEnergy, 0);
        double loudness = whitenedEnergy / _typicalLoudness;
        float ridge = (float)(PlateauAt(loudness) / loudness);
        TensorPrimitives.Add(_variances, ridge, _byDirection);
        TensorPrimitives.Divide(_variances, _byDirection, _byDirection);
        TensorPrimitives.Multiply(scores, _byDirection, scores);
        return loudness;
    }

    /// <summary>Writes the scores, and returns the row's loudness.</summary>
    private double ScoreGappedRow(ReadOnlySpan<float> row, Span<float> scores)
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
        double loudness = double.Lerp(energy / observed, 1, TypicalShareWithGaps);
        _gappedFit ??= new GappedRowFit(_background);
        _gappedFit.Fit(row, loudness, PlateauAt(loudness), scores);
        return loudness;
    }
}
