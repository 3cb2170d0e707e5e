using System.Globalization;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>Finds the numbers that loggers and archives write for a missing value: one of the customary ones, far from the column's others.</summary>
internal sealed class MarkerSearch
{
    /// <summary>A reading can be a round high number, so a positive marker must lie this many ranges above the others.</summary>
    private const double RangesAbove = 5;

    /// <summary>NetCDF, GDAL and others write values near the largest float.</summary>
    private const double LeastHugeMarker = 1e20;

    private const double LeastMarker = 99;

    /// <summary>More different huge values are measurements.</summary>
    private const int MostCandidates = 8;

    private const int FewestOtherValues = 4;

    private static readonly HashSet<double> Customary =
    [
        -99,
        -99.9,
        -99.99,
        -32767,
        -32768,
        32767,
        65535,
        int.MinValue,
        -int.MaxValue,
        int.MaxValue,
        uint.MaxValue,
        .. Enumerable
            .Range(3, 7)
            .SelectMany(digits =>
                ((string[])["", ".9", ".99", ".999"]).Select(decimals => new string('9', digits) + decimals)
            )
            .Select(nines => double.Parse(nines, CultureInfo.InvariantCulture))
            .SelectMany(nines => (double[])[nines, -nines]),
    ];

    private readonly HashSet<double> _candidates = [];
    private double _lowest = double.PositiveInfinity;
    private double _highest = double.NegativeInfinity;
    private long _otherCount;

    public double[] Markers => _otherCount < FewestOtherValues ? [] : [.. _candidates.Where(IsFar).Order()];

    public void Add(double value)
    {
        bool isCandidate =
            Math.Abs(value) >= LeastMarker && (Math.Abs(value) >= LeastHugeMarker || Customary.Contains(value));
        if (isCandidate && (_candidates.Count < MostCandidates || _candidates.Contains(value)))
        {
            _candidates.Add(value);
            return;
        }

        _otherCount++;
        _lowest = Math.Min(_lowest, value);
        _highest = Math.Max(_highest, value);
    }

    private bool IsFar(double value)
    {
        double range = _highest - _lowest;
        return value < 0
            ? _lowest >= 0 || _lowest - value > range
            : value - _highest > Math.Max(RangesAbove * range, Math.Abs(_highest));
    }
}
