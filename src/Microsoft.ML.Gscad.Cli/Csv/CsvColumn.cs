using System.Text.RegularExpressions;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>One column: what a pass over its cells found, and so what kind it is.</summary>
/// <param name="index">From 0.</param>
/// <param name="name">Decoded, and unique in the table.</param>
/// <param name="reader">How its cells are read.</param>
internal sealed partial class CsvColumn(int index, string name, CellReader reader)
{
    /// <summary>A numeric column may have one word, or words in this fraction of its cells.</summary>
    private const double MostWordFraction = 0.1;

    /// <summary>A double does not hold a longer whole number, and no instrument measures one.</summary>
    private const int MostDigits = 15;

    private readonly MarkerSearch _markerSearch = new();
    private readonly Dictionary<string, long> _unitUses = [];
    private bool _hasCode;

    public int Index => index;

    public string Name => name;

    public CellReader Reader => reader;

    public bool HoldsRowNames { get; init; }

    public NumberTally Numbers { get; } = new();

    public bool HasNumbers => Numbers.Count > 0;

    public long MissingCount { get; private set; }

    /// <summary>The cells that are neither numbers nor missing values.</summary>
    public Findings Words { get; } = new();

    /// <summary>The numbers that were taken for missing values.</summary>
    public Findings Markers { get; } = new();

    public Findings Limits { get; } = new();

    /// <summary>As carried by the file's encoding. Empty if the column has none.</summary>
    public string ThousandsSeparator { get; private set; } = "";

    public UnitSign CarriedUnit { get; private set; } = UnitSign.None;

    public string UnitSymbol { get; private set; } = "";

    public ColumnKind Kind
    {
        get
        {
            if (HoldsRowNames)
                return ColumnKind.Identifier;
            if (Words.Count > Numbers.Count)
                return 2 * Words.First.Count(word => CellTime.IsTime(word.Text)) > Words.First.Count
                    ? ColumnKind.Time
                    : ColumnKind.Text;
            if (!HasNumbers)
                return ColumnKind.Empty;
            if (Words.Count > Math.Max(MostWordFraction * Numbers.Count, 1))
                return ColumnKind.Mixed;
            if (TimeName().IsMatch(name) || (TimeWord().IsMatch(name) && Numbers.MostlyRises))
                return ColumnKind.Time;
            if (Numbers.HasEvenSteps)
                return ColumnKind.Counter;
            if (_hasCode || (Numbers.Decimals == 0 && (IdentifierName().IsMatch(name) || Numbers.IsShuffledCounter)))
                return ColumnKind.Identifier;
            return Numbers is { Decimals: 0, HasTwoValues: true } ? ColumnKind.Flag : ColumnKind.Numbers;
        }
    }

    public Cell CellIn(CsvRecord row) => reader.Read(row[index]);

    /// <summary>NaN for a missing value or a word.</summary>
    public double ValueIn(CsvRecord row) => ValueOf(CellIn(row));

    /// <summary>A value beyond a limit is taken half a standard deviation beyond it, but no lower than the customary half of a detection limit.</summary>
    public double ValueOf(Cell cell) =>
        (cell.Kind, cell.Number.Value) switch
        {
            (CellKind.Number, double value) => value,
            (CellKind.Below, double limit and > 0) => limit - Math.Min(Numbers.Deviation, limit) / 2,
            (CellKind.Below, double limit) => limit - Numbers.Deviation / 2,
            (CellKind.Above, double limit) => limit + Numbers.Deviation / 2,
            _ => double.NaN,
        };

    /// <summary>A better way to read the cells, if this pass over them showed markers or mixed unit signs. Else null.</summary>
    public CellReader? BetterReader(bool findsMarkers)
    {
        double[] markers = findsMarkers && !_hasCode ? _markerSearch.Markers : [];
        (string symbol, long uses) = _unitUses.Prepend(new("", 0)).MaxBy(unit => unit.Value);
        string usual = 2 * uses > Numbers.Count ? symbol : "";
        return markers.Length > 0 || _unitUses.Keys.Any(other => other != usual)
            ? reader with
            {
                Markers = [.. reader.Markers, .. markers],
                UnitSymbol = usual,
            }
            : null;
    }

    public void Add(CsvRecord row)
    {
        string text = row[index];
        Cell cell = reader.Read(text);
        if (cell.Kind == CellKind.Word)
            Words.Add(row.Line, text);
        else if (cell.Kind == CellKind.Missing)
            AddMissing(row, text);
        else
            AddNumber(row, text, cell);
    }

    private void AddMissing(CsvRecord row, string text)
    {
        MissingCount++;
        if (!CellNumber.IsMissing(text))
            Markers.Add(row.Line, text);
    }

    private void AddNumber(CsvRecord row, string text, Cell cell)
    {
        Numbers.Add(cell.Number);
        if (cell.Unit != UnitSign.None)
            _unitUses[cell.Unit.Symbol] = _unitUses.GetValueOrDefault(cell.Unit.Symbol) + 1;
        if (cell.Kind != CellKind.Number)
        {
            Limits.Add(row.Line, text);
            return;
        }

        _markerSearch.Add(cell.Number.Value);
        _hasCode |=
            (text is ['0', _, ..] || text.Length > MostDigits) && !text.AsSpan().ContainsAnyExceptInRange('0', '9');
        if (cell.Number.ThousandsSeparator.Length > 0 && ThousandsSeparator.Length == 0)
            ThousandsSeparator = CarriedSeparator().Match(row.CarriedCells[index]).Groups[1].Value;
        if (cell.Unit != UnitSign.None && UnitSymbol.Length == 0)
            (UnitSymbol, CarriedUnit) = (cell.Unit.Symbol, cell.Unit.AsCarriedBy(row.CarriedCells[index]));
    }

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
