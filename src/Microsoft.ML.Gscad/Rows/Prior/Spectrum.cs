using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>The principal components of centred rows with no missing values, split into those that stand out and the noise floor under them.</summary>
internal sealed class Spectrum
{
    /// <summary>Weaker directions are left in the noise floor, which bounds a model's size and the work for each row.</summary>
    private const int MostDirections = 256;
    private const int MostDirectionValues = 1 << 22;

    /// <summary>In a prior's units. Float does not resolve less.</summary>
    public const double LeastNoiseFloor = 1e-6;

    /// <summary>A component under this many times the noise's edge is near it.</summary>
    private const double NearEdgeRatio = 2;

    /// <summary>The edge is a mean, and a component of pure noise often passes it.</summary>
    private const int StraysPastEdge = 1;

    /// <summary>At this crowding of the edge, about a third of the noise floor is noise. Fitted on real tables, series and faces.</summary>
    private const double UncertainCrowding = 0.2;
    private const double LeastRemovedFraction = 0.25;

    /// <summary>The squared length of a noise floor that is as likely to be signal as noise.</summary>
    private const double UncertainSquaredLength = 1.5;

    private readonly PrincipalComponents _components;
    private readonly NoiseFloorEstimate _noise;
    private readonly double _totalEnergy;
    private readonly int _rowCount;

    /// <summary>The degrees of freedom along each side.</summary>
    private readonly int _rows;
    private readonly int _columns;

    private Spectrum(RowMatrix centred, PrincipalComponents components, NoiseFloorEstimate noise)
    {
        _components = components;
        _noise = noise;
        _totalEnergy = centred.Energy();
        _rowCount = centred.Rows;
        _rows = centred.Rows - 1;
        _columns = VaryingColumns(centred) - (_rows >= centred.Columns ? _noise.EmptyDimensions : 0);
        while (Rank < _components.Directions.Rows && StandsOut(Rank))
            Rank++;
    }

    /// <summary>How many components stand out of the noise.</summary>
    public int Rank { get; }

    /// <summary>An upper bound: signal can only raise the noise floor.</summary>
    public double NoiseVariance => _noise.Variance;

    /// <summary>
    /// How much of <see cref="NoiseVariance"/> can safely be removed. A noise floor of a few components may be the signal's
    /// own weakest.
    /// </summary>
    public double SafeFraction
    {
        get
        {
            double squaredLength = (double)_noise.Length * _noise.Length;
            double confidence = squaredLength / (squaredLength + UncertainSquaredLength);
            return Math.Max(confidence * FractionLeftByCrowding, LeastRemovedFraction);
        }
    }

    /// <summary>How much of it is noise, at a guess: halfway between all of it and the least that crowding leaves.</summary>
    public double LikelyFraction => Math.Sqrt(Math.Max(FractionLeftByCrowding, LeastRemovedFraction));

    /// <summary>The dimensions of the subspace that the rows lie in, with noise in all others; null if there is no clear one.</summary>
    public int? ClearRank =>
        Rank > NearEdgeCount && NearEdgeCount <= StraysPastEdge && _noise.Length > 1 ? Rank - NearEdgeCount : null;

    /// <summary>A signal whose components crowd the noise's edge goes on below it.</summary>
    private double FractionLeftByCrowding
    {
        get
        {
            double crowding = NearEdgeCount / Math.Sqrt(FreeEntries(Rank));
            return Math.Exp(-Math.Pow(crowding / UncertainCrowding, 2));
        }
    }

    private int NearEdgeCount =>
        _components.Energies.Take(Rank).Count(energy => energy < NearEdgeRatio * MarchenkoPasturEdge(Rank));

    /// <param name="centred">The rows.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="largestNoise">A known bound on the noise variance.</param>
    /// <param name="refiningSteps">Of the subspace iteration, for a large matrix.</param>
    public static Spectrum Of(
        RowMatrix centred,
        Workers workers,
        double largestNoise = double.PositiveInfinity,
        int refiningSteps = PrincipalComponents.RefiningSteps
    )
    {
        bool isSmall = PrincipalComponents.IsSmall(centred);
        RowMatrix pilot = isSmall ? centred : centred.FirstRows(PrincipalComponents.LargestExactOrder);
        PrincipalComponents exact = PrincipalComponents.Exact(pilot, DirectionLimit(centred.Columns), workers);
        var noise = NoiseFloorEstimate.Find(exact.Energies, pilot.Rows - 1, VaryingColumns(pilot));
        return new Spectrum(
            centred,
            isSmall ? exact : PrincipalComponents.Refine(centred, exact.Directions, workers, refiningSteps),
            noise with
            {
                Variance = Math.Min(noise.Variance, largestNoise),
            }
        );
    }

    /// <summary>The strongest directions, whether or not they stand out.</summary>
    public RowMatrix Leading(int count) => _components.Directions.FirstRows(count);

    public static int DirectionLimit(int length) => Math.Min(MostDirections, MostDirectionValues / length);

    /// <summary>How many principal components it takes to leave no more than this energy in a row.</summary>
    public int ComponentsToLeave(double energyPerRow)
    {
        double left = _totalEnergy;
        int count = 0;
        while (count < _components.Energies.Length && left > energyPerRow * _rowCount)
            left -= _components.Energies[count++];
        return count;
    }

    /// <param name="mean">See <see cref="GaussianPrior.Mean"/>.</param>
    /// <param name="unit">See <see cref="GaussianPrior.Unit"/>.</param>
    /// <param name="leastNoiseFloor">A known noise variance; else zero.</param>
    public GaussianPrior ToPrior(float[] mean, double unit, double leastNoiseFloor = 0)
    {
        double restEnergy = _totalEnergy - _components.Energies.Take(Rank).Sum();
        double noiseFloor = Math.Max(restEnergy / FreeEntries(Rank), Math.Max(leastNoiseFloor, LeastNoiseFloor));
        double aspect = GaussianPrior.AspectRatio(_columns, _rowCount, Rank);

        // Noise lifts a component of strength ℓ to (ℓ + 1)(1 + γ/ℓ), which is solved here for ℓ.
        List<float> variances = [];
        foreach (double energy in _components.Energies.Take(Rank))
        {
            double excess = energy / (Math.Max(_rows - Rank, 1) * noiseFloor) - 1 - aspect;
            if (excess <= 2 * Math.Sqrt(aspect))
                break;
            double strength = (excess + Math.Sqrt(excess * excess - 4 * aspect)) / 2;
            variances.Add((float)(strength * noiseFloor));
        }

        RowMatrix directions = _components.Directions.FirstRows(variances.Count);
        return new GaussianPrior(mean, unit, directions, [.. variances], noiseFloor, _rowCount);
    }

    private static int VaryingColumns(RowMatrix matrix)
    {
        float[] deviations = new float[matrix.Columns];
        float[] difference = new float[matrix.Columns];
        for (int row = 1; row < matrix.Rows; row++)
        {
            TensorPrimitives.Subtract(matrix.Row(row), matrix.Row(0), difference);
            TensorPrimitives.MaxMagnitude(deviations, difference, deviations);
        }

        return deviations.Length - deviations.AsSpan().Count(0f);
    }

    private bool StandsOut(int component) =>
        component < Math.Min(_rows, _columns) && _components.Energies[component] > MarchenkoPasturEdge(component);

    private double MarchenkoPasturEdge(int rank) =>
        NoiseFloorEstimate.MarchenkoPasturEdge(
            Math.Max(_noise.Variance, LeastNoiseFloor),
            _rows - rank,
            _columns - rank
        );

    private double FreeEntries(int rank) => Math.Max((double)(_rows - rank) * (_columns - rank), 1);
}
