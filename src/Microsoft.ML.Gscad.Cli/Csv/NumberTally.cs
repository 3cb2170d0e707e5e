namespace Microsoft.ML.Gscad.Cli;

/// <summary>What a pass over a column's numbers found, in bounded memory.</summary>
internal sealed class NumberTally
{
    /// <summary>Fewer steps can be even by chance.</summary>
    private const int FewestEvenSteps = 4;

    /// <summary>Times that were rounded differ in their steps by up to this fraction.</summary>
    private const double StepTolerance = 0.01;

    /// <summary>A counter may skip or go back in this fraction of its rows.</summary>
    private const double MostIrregularFraction = 0.25;

    /// <summary>A column with more different values holds amounts, not codes.</summary>
    private const int MostCodes = 12;

    private const int FewestUsesOfACode = 3;

    /// <summary>A float's rounding does harm when it passes this fraction of how much neighbouring values differ.</summary>
    private const double HarmlessRounding = 0.01;

    /// <summary>An offset is only worth removing if it is this many ranges.</summary>
    private const double LeastOffsetInRanges = 8;

    /// <summary>An offset is a multiple of the inverse of this power of two, so that adding one to it is exact.</summary>
    private const double OffsetSteps = 1 << 20;

    private readonly Dictionary<double, long> _uses = [];
    private long _rises;
    private long _evenSteps;
    private double _previous;
    private double _previousStep;
    private double _sum;
    private double _mean;
    private double _squares;
    private double _roughness;
    private double _lowest = double.PositiveInfinity;
    private double _highest = double.NegativeInfinity;

    public long Count { get; private set; }

    public int Decimals { get; private set; }

    public double Range => Count > 0 ? _highest - _lowest : 0;

    public double Deviation => Math.Sqrt(_squares / Count);

    public bool HasTwoValues => _uses.Count == 2;

    public bool MostlyRises => IsRegular(_rises);

    public bool HasEvenSteps => IsRegular(_evenSteps + 1);

    /// <summary>Whether the numbers have the range and the sum of consecutive whole numbers from 0 or 1.</summary>
    public bool IsShuffledCounter =>
        Count > FewestEvenSteps && _lowest is 0 or 1 && Range == Count - 1 && _sum == Count * (_lowest + _highest) / 2;

    /// <summary>In order, if the column has only a few whole numbers that are each repeated, and some between them never occur. Else empty.</summary>
    public double[] Codes =>
        Decimals == 0
        && _uses.Count <= MostCodes
        && Range >= _uses.Count
        && _uses.Values.All(uses => uses >= FewestUsesOfACode)
            ? [.. _uses.Keys.Order()]
            : [];

    /// <summary>What must be subtracted for a float to hold the variation of the numbers; usually zero.</summary>
    public double Offset
    {
        get
        {
            double middle = (_lowest + _highest) / 2;
            double floatStep = MathF.BitIncrement((float)Math.Abs(middle)) - (float)Math.Abs(middle);
            bool losesDigits = floatStep > Math.Max(Math.Pow(10, -Decimals), HarmlessRounding * _roughness / Count);
            return losesDigits && Range > 0 && Math.Abs(middle) > LeastOffsetInRanges * Range
                ? Math.Round(middle * OffsetSteps) / OffsetSteps
                : 0;
        }
    }

    public void Add(CellNumber number)
    {
        double value = number.Value;
        Decimals = Math.Max(Decimals, number.Decimals);
        if (Count++ == 0)
            _previous = value;
        if (_uses.Count <= MostCodes)
            _uses[value] = _uses.GetValueOrDefault(value) + 1;

        double step = value - _previous;
        _rises += step > 0 ? 1 : 0;
        _evenSteps += Math.Abs(step - _previousStep) < StepTolerance * Math.Abs(step) ? 1 : 0;
        _roughness += Math.Abs(step - _previousStep);
        (_previous, _previousStep) = (value, step);

        // Welford's update, which an offset does not upset.
        double deviation = value - _mean;
        _mean += deviation / Count;
        _squares += deviation * (value - _mean);
        _sum += value;
        _lowest = Math.Min(_lowest, value);
        _highest = Math.Max(_highest, value);
    }

    private bool IsRegular(long steps) => steps >= Math.Max(FewestEvenSteps, (1 - MostIrregularFraction) * (Count - 1));
}
