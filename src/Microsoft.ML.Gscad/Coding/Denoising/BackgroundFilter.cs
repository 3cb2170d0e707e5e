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
    private readonly float[] _loudnessWeights;
    private readonly double _plateauWeight;
    private readonly double _typicalLoudness = TypicalDirections;

    private readonly float[] _scores;
    private readonly float[] _paddedRow;
    private readonly float[] _paddedFit;
    private GappedRowFit? _gappedFit;

    public BackgroundFilter(Background background, Preprocessing preprocessing)
    {
        _background = background;
        _entryUnits = background.EntryUnits(preprocessing);
        _variances = background.TrustedVariances();

        _scores = new float[background.Rank];
        _paddedRow = new float[Simd.Pad(_entryUnits.Length)];
        _paddedFit = new float[Simd.Pad(_entryUnits.Length)];

        // Each direction tells of the loudness as far as it is signal.
        _loudnessWeights = new float[background.Rank];
        for (int i = 0; i < background.Rank; i++)
        {
            double signalShare = _variances[i] / (_variances[i] + background.Plateau);
            _loudnessWeights[i] = (float)(signalShare / (background.Variances[i] + background.Plateau));
            _typicalLoudness += signalShare;
        }

        double plateauSignalShare = 1 - background.NoiseVariance / background.Plateau;
        _plateauWeight = plateauSignalShare / background.Plateau;
        _typicalLoudness += plateauSignalShare * (_entryUnits.Length - background.Rank);
    }

    private Span<float> Row => _paddedRow.AsSpan(0, _entryUnits.Length);

    /// <param name="signal">NaN where it is missing. At least one entry is there, and none is infinite.</param>
    /// <param name="destination">Receives every entry, in the data's units.</param>
    [MethodImpl(Simd.Hot)]
    public void Estimate(ReadOnlySpan<float> signal, Span<float> destination)
    {
        TensorPrimitives.Subtract(signal, _background.Mean, Row);
        TensorPrimitives.Divide(Row, _entryUnits, Row);
        bool hasGaps = TensorPrimitives.IsNaNAny<float>(Row);
        double loudness = hasGaps ? ScoreGappedRow() : ScoreWholeRow();
        _background.Directions.Combine(_scores, _paddedFit);

        // Of what the directions leave, only the noise's part goes, and only as far as that is safe.
        Span<float> fit = _paddedFit.AsSpan(0, _entryUnits.Length);
        float removedShare = (float)(_background.RemovedShare * _background.NoiseVariance / PlateauAt(loudness));
        if (hasGaps)
            Vectors.FillGaps(Row, fit);
        TensorPrimitives.Lerp(Row, fit, removedShare, Row);
        TensorPrimitives.MultiplyAdd(Row, _entryUnits, _background.Mean, destination);
    }

    private double PlateauAt(double loudness) =>
        _background.NoiseVariance + loudness * (_background.Plateau - _background.NoiseVariance);

    /// <summary>Writes the scores, and returns the row's loudness.</summary>
    [MethodImpl(Simd.Hot)]
    private double ScoreWholeRow()
    {
        double whitenedEnergy = TypicalDirections;

        _background.Directions.Project(_paddedRow, _scores);
        for (int i = 0; i < _scores.Length; i++)
            whitenedEnergy += (double)_loudnessWeights[i] * _scores[i] * _scores[i];

        double plateauEnergy = (double)TensorPrimitives.SumOfSquares(Row) - TensorPrimitives.SumOfSquares(_scores);
        whitenedEnergy += _plateauWeight * Math.Max(plateauEnergy, 0);
        double loudness = whitenedEnergy / _typicalLoudness;
        float ridge = (float)(PlateauAt(loudness) / loudness);
        for (int i = 0; i < _scores.Length; i++)
            _scores[i] *= _variances[i] / (_variances[i] + ridge);
        return loudness;
    }

    /// <inheritdoc cref="ScoreWholeRow"/>
    private double ScoreGappedRow()
    {
        double energy = 0;
        int observed = 0;
        foreach (float value in Row)
        {
            if (float.IsNaN(value))
                continue;
            energy += (double)value * value;
            observed++;
        }

        // In these units, a typical entry's square is 1.
        double loudness = double.Lerp(energy / observed, 1, TypicalShareWithGaps);
        _gappedFit ??= new GappedRowFit(_background);
        _gappedFit.Fit(Row, loudness, PlateauAt(loudness), _scores);
        return loudness;
    }
}
