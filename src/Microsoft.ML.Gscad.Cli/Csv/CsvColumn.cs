using System.Text.RegularExpressions;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>One column: what a pass over its cells found, and so what kind it is.</summary>
/// <param name="index">From 0.</param>
/// <param name="name">Decoded, and unique in the table.</param>
/// <param name="decimalMark">The file's.</param>
internal sealed partial class CsvColumn(int index, string name, char decimalMark)
{
    /// <summary>A numeric column may have one word, or words in this fraction of its cells.</summary>
    private const double MostWordFraction = 0.1;

    /// <summary>A double does not hold a longer whole number, and no instrument measures one.</summary>
    private const int MostDigits = 15;

    /// <summary>Fewer steps can be even by chance.</summary>
    private const int FewestEvenSteps = 4;

    /// <summary>Times that were rounded differ in their steps by up to this fraction.</summary>
    private const double StepTolerance = 0.01;

    /// <summary>A counter may skip or go back in this fraction of its rows.</summary>
    private const double MostIrregularFraction = 0.25;

    private long _numberCount;
    private long _rises;
    private long _evenSteps;
    private double _first;
    private double _previous;
    private double _previousStep;
    private double _sum;
    private double _lowest = double.PositiveInfinity;
    private double _highest = double.NegativeInfinity;
    private double? _second;
    private bool _hasThirdValue;
    private bool _hasCode;

    public int Index => index;

    public string Name => name;

    public bool HasNumbers => _numberCount > 0;

    public long MissingCount { get; private set; }

    /// <summary>The cells that are neither numbers nor missing values.</summary>
    public Findings Words { get; } = new();

    public double Range => HasNumbers ? _highest - _lowest : 0;

    public int Decimals { get; private set; }

    /// <summary>As carried by the file's encoding. Empty if the column has none.</summary>
    public string ThousandsSeparator { get; private set; } = "";

    public ColumnKind Kind
    {
        get
        {
            if (Words.Count > _numberCount)
                return 2 * Words.First.Count(word => CellTime.IsTime(word.Text)) > Words.First.Count
                    ? ColumnKind.Time
                    : ColumnKind.Text;
            if (!HasNumbers)
                return ColumnKind.Empty;
            if (Words.Count > Math.Max(MostWordFraction * _numberCount, 1))
                return ColumnKind.Mixed;
            if (TimeName().IsMatch(name) || (TimeWord().IsMatch(name) && IsRegular(_rises)))
                return ColumnKind.Time;
            if (IsRegular(_evenSteps + 1))
                return ColumnKind.Counter;
            if (_hasCode || (Decimals == 0 && (IdentifierName().IsMatch(name) || IsShuffledCounter)))
                return ColumnKind.Identifier;
            return Decimals == 0 && _second is not null && !_hasThirdValue ? ColumnKind.Flag : ColumnKind.Numbers;
        }
    }

    /// <summary>Whether the numbers have the range and the sum of consecutive whole numbers from 0 or 1.</summary>
    private bool IsShuffledCounter =>
        _numberCount > FewestEvenSteps
        && _lowest is 0 or 1
        && Range == _numberCount - 1
        && _sum == _numberCount * (_lowest + _highest) / 2;

    /// <summary>NaN for a missing value or a word.</summary>
    public double ValueIn(CsvRecord row) => CellNumber.Parse(row[index], decimalMark)?.Value ?? double.NaN;

    public void Add(CsvRecord row)
    {
        string cell = row[index];
        if (CellNumber.Parse(cell, decimalMark) is not CellNumber number)
        {
            if (CellNumber.IsMissing(cell))
                MissingCount++;
            else
                Words.Add(row.Line, cell);
            return;
        }

        Decimals = Math.Max(Decimals, number.Decimals);
        if (number.ThousandsSeparator.Length > 0 && ThousandsSeparator.Length == 0)
            ThousandsSeparator = CarriedSeparator().Match(row.CarriedCells[index]).Groups[1].Value;
        _hasCode |=
            (cell is ['0', _, ..] || cell.Length > MostDigits) && !cell.AsSpan().ContainsAnyExceptInRange('0', '9');
        Add(number.Value);
    }

    private void Add(double value)
    {
        if (_numberCount++ == 0)
            _first = _previous = value;
        if (value != _first)
            _hasThirdValue |= value != (_second ??= value);

        double step = value - _previous;
        _rises += step > 0 ? 1 : 0;
        _evenSteps += Math.Abs(step - _previousStep) < StepTolerance * Math.Abs(step) ? 1 : 0;
        (_previous, _previousStep) = (value, step);
        _sum += value;
        _lowest = Math.Min(_lowest, value);
        _highest = Math.Max(_highest, value);
    }

    private bool IsRegular(long steps) =>
        steps >= Math.Max(FewestEvenSteps, (1 - MostIrregularFraction) * (_numberCount - 1));

    /// <summary>The whole name, apart from a unit. "Response time" is a measurement.</summary>
    [GeneratedRegex(
        @"^(unix[ _]?)?(time|time[ _]?stamp|date|date[ _]?time|epoch)([ _]*[(\[].*|[ _](s|ms|us|ns|sec|min|h|utc))?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex TimeName();

    [GeneratedRegex(
        @"time|date|(^|[ _])(t|ts|seconds?|minutes?|hours?|days?|weeks?|years?)($|[ _(\[])",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex TimeWord();

    [GeneratedRegex(@"(?i:^id[ _]|(^|[ _.-])(id|code|zip|zipcode|postcode|phone)$|[ _](no|nr)\.?$)|[a-z](Id|ID|Code)$")]
    private static partial Regex IdentifierName();

    [GeneratedRegex("[0-9]([^0-9]+)[0-9]")]
    private static partial Regex CarriedSeparator();
}
