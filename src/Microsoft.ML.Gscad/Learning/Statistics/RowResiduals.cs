using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>What a model's codes leave of the first rows of a sample, row by row.</summary>
internal sealed class RowResiduals
{
    private const int MostRows = 512;

    /// <summary>The residuals' quartiles may lie this much farther apart than those of pure noise.</summary>
    private const double EvennessMargin = 1.25;

    /// <summary>A code that leaves less than this fraction of its row's energy is all but exact.</summary>
    private const double NegligibleFraction = 0.01;

    private readonly double[] _variances;
    private readonly double[] _freedoms;
    private readonly double[] _fractions;

    public RowResiduals(CodingModel model, TrainingSample sample)
    {
        var encoder = new SignalEncoder(model.Dictionary, model.Preprocessing, batchRows: 1);
        _variances = new double[Math.Min(sample.Count, MostRows)];
        _freedoms = new double[_variances.Length];
        _fractions = new double[_variances.Length];
        for (int row = 0; row < _variances.Length; row++)
        {
            SignalCode code = encoder.EncodeOne(sample.Row(row), model.Coder);
            _freedoms[row] = Math.Max(encoder.Prepared(0).Observed - code.Atoms.Length, 1);
            _variances[row] = code.SquaredError / _freedoms[row];
            _fractions[row] = code.SquaredError / encoder.Prepared(0).RawEnergy;
        }
    }

    /// <summary>Whether they differ no more than those of one noise level would.</summary>
    public bool AreEven => IsEvenUpTo(0.75);

    /// <summary>Whether at least half of the rows are explained but for noise, as when most of their true atoms have been found.</summary>
    public bool AreMostlyNoise => IsEvenUpTo(0.5) || _fractions.Median() < NegligibleFraction;

    private bool IsEvenUpTo(double quantile)
    {
        double freedom = _freedoms.Average();
        double noiseRatio = ChiSquared.InvCDF(freedom, quantile) / ChiSquared.InvCDF(freedom, 0.25);
        return _variances.Quantile(quantile) <= EvennessMargin * noiseRatio * _variances.LowerQuartile();
    }
}
