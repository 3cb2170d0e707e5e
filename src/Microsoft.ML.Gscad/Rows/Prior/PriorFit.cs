using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>The prior of a sample, and the noise that its spectrum shows.</summary>
internal sealed class PriorFit
{
    /// <summary>Two rows have one component, which is neither signal nor noise.</summary>
    private const int FewestRows = 3;

    /// <summary>Atoms that leave less than this fraction of the noise floor have shown that the rest of it is signal.</summary>
    private const double ClearlyLowerFraction = 0.75;

    private readonly LearningProblem _problem;
    private readonly Spectrum _spectrum;
    private readonly GaussianPrior _prior;
    private readonly RowMatrix? _completed;

    private PriorFit(LearningProblem problem, CentredSample centred, double largestNoise, int refiningSteps)
    {
        _problem = problem;
        RowMatrix rows = MissingValueSampler.Complete(centred.Rows, problem.Options.Seed ?? 0, problem.Workers);
        _completed = rows == centred.Rows ? null : rows;
        float[] mean = centred.ShiftedMean(CentredSample.RemoveMean(rows), problem.Preprocessing);
        _spectrum = Spectrum.Of(rows, problem.Workers, Math.Pow(largestNoise / centred.Unit, 2), refiningSteps);
        _prior = _spectrum.ToPrior(mean, centred.Unit, leastNoiseFloor: GivenVariance(centred.Unit) ?? 0);
    }

    /// <summary>The dimensions that the preprocessed rows span, if they clearly lie in a subspace; else null.</summary>
    public int? ClearRank => _spectrum.ClearRank + (MeanAddsADimension() ? 1 : 0);

    /// <summary>Null if the rows are too few, or all alike.</summary>
    /// <param name="problem">The preprocessing and the options.</param>
    /// <param name="sample">The rows.</param>
    /// <param name="largestNoise">A known bound on the noise's standard deviation, in preprocessed units.</param>
    /// <param name="refiningSteps">With fewer, only the leading components of wide rows are exact.</param>
    public static PriorFit? Of(
        LearningProblem problem,
        TrainingSample sample,
        double largestNoise = double.PositiveInfinity,
        int refiningSteps = PrincipalComponents.RefiningSteps
    )
    {
        var centred = CentredSample.Of(sample, problem.Preprocessing);
        return centred.Rows.Rows >= FewestRows && float.IsNormal((float)centred.Unit)
            ? new PriorFit(problem, centred, largestNoise, refiningSteps)
            : null;
    }

    /// <summary>The sample with its missing values drawn from the prior; null if it has none, or if the prior predicts them poorly.</summary>
    public float[]? WellCompletedRows()
    {
        if (_completed is null || _prior.NoiseFloor > MissingValueSampler.GoodNoiseFloor)
            return null;
        float[] units = _prior.EntryUnits(_problem.Preprocessing);
        float[] rows = _completed.ToArray();
        for (int start = 0; start < rows.Length; start += units.Length)
            TensorPrimitives.MultiplyAdd(
                rows.AsSpan(start, units.Length),
                units,
                _prior.Mean,
                rows.AsSpan(start, units.Length)
            );
        return rows;
    }

    public RowMatrix LeadingDirections(int count) => _spectrum.Leading(count);

    /// <summary>How many principal components fit the rows as well as codes that leave this squared error in an entry.</summary>
    public int ComponentsToMatch(double errorPerEntry) =>
        _spectrum.ComponentsToLeave(errorPerEntry * _problem.SignalLength / (_prior.Unit * _prior.Unit));

    /// <summary>
    /// The noise floor and the codes' residual are both the noise plus some signal, so the lower is the nearer. The noise floor
    /// is high where atoms outnumber dimensions, and the residual where rows are not truly sparse.
    /// </summary>
    /// <param name="residualNoise">The standard deviation that the codes leave, in preprocessed units.</param>
    /// <param name="residualIsEven">Whether they leave as much in every row, as noise would.</param>
    /// <returns>The prior with its noise, and the best estimate of that noise in preprocessed units.</returns>
    public (GaussianPrior Prior, double Noise) WithNoise(double residualNoise, bool residualIsEven)
    {
        double unit = _prior.Unit;
        if (GivenVariance(unit) is double given)
            return (_prior with { NoiseVariance = given }, Math.Sqrt(given) * unit);

        double residual = Math.Pow(residualNoise / unit, 2);
        double noiseFloor = Math.Min(_spectrum.NoiseVariance, _prior.NoiseFloor);
        double proof = 0;
        if (residualIsEven && residual < noiseFloor)
            proof = Math.Min((1 - residual / noiseFloor) / (1 - ClearlyLowerFraction), 1);

        GaussianPrior prior = _prior with
        {
            NoiseVariance = Math.Min(residual, noiseFloor),
            RemovedFraction = double.Lerp(_spectrum.SafeFraction, 1, proof),
        };
        double likelyVariance = prior.NoiseVariance * double.Lerp(_spectrum.LikelyFraction, 1, proof);
        return (prior, Math.Sqrt(likelyVariance) * unit);
    }

    private double? GivenVariance(double unit) =>
        _problem.GivenNoise is double noise ? Math.Pow(noise / unit, 2) : null;

    /// <summary>Weights with a fixed sum, as in a mixture, hide one dimension in the mean.</summary>
    private bool MeanAddsADimension()
    {
        float[] mean = new float[_problem.SignalLength];
        PreparedSignal prepared = PreparedSignal.Prepare(_prior.Mean, _problem.Preprocessing, mean);
        TensorPrimitives.Multiply(mean, (float)(1 / (prepared.Scale * _prior.Unit)), mean);

        // Each direction's own error lets some of the mean slip outside it.
        double outside = TensorPrimitives.SumOfSquares(mean);
        double whitenedInside = 0;
        for (int i = 0; i < Math.Min(_prior.Rank, _spectrum.ClearRank ?? 0); i++)
        {
            double inside = Math.Pow(TensorPrimitives.Dot(mean, _prior.Directions.Row(i)), 2);
            outside -= inside;
            whitenedInside += inside / _prior.Variances[i];
        }

        double edge =
            NoiseFloorEstimate.MarchenkoPasturEdge(_prior.NoiseFloor, _prior.RowCount, mean.Length) / _prior.RowCount;
        return outside / (1 + whitenedInside) > edge;
    }
}
