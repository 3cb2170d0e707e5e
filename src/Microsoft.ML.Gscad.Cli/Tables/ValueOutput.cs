using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The output of <c>denoise</c>, which replaces the numbers and the missing values, and of <c>fill</c>, which replaces only the latter.</summary>
internal sealed class ValueOutput : ITableOutput
{
    public const string ResultColumn = "Result";

    private readonly CsvTable _table;
    private readonly CsvColumn[] _columns;
    private readonly bool _denoises;
    private readonly CsvRewriter _rewriter;
    private readonly IEnumerator<float[]> _results;
    private readonly double[] _offsets;
    private readonly double[][] _codes;
    private readonly RowImputer? _imputer;
    private long _rowCount;
    private long _changedCount;
    private long _imputedCount;
    private long _stillMissingCount;

    /// <param name="table">The file.</param>
    /// <param name="columns">One for each of the model's.</param>
    /// <param name="model">A dictionary, or series denoisers.</param>
    /// <param name="numbers">The model's input.</param>
    /// <param name="output">Denoised or Filled.</param>
    public ValueOutput(CsvTable table, CsvColumn[] columns, TableModel model, IDataView numbers, GscadOutput output)
    {
        _table = table;
        _columns = columns;
        _denoises = output == GscadOutput.Denoised;
        _offsets = Array.ConvertAll(model.ColumnNames, model.Offsets.Of);
        _codes = Array.ConvertAll(columns, column => _denoises ? [] : column.Numbers.Codes);
        _imputer = model.IsSeries ? null : new RowImputer(((GscadDictionaryTransformer)model.Steps[1]).Model);
        _rewriter = new CsvRewriter(table);
        _results = (
            model.Steps[0] is GscadDenoiseChannelsTransformer channels ? channels.Results(numbers)
            : model.IsSeries ? SeriesResults(model, numbers)
            : RowResults(model, numbers, output)
        ).GetEnumerator();
        Plot = TablePlot.OfValues(columns, table.RowCount, model.IsSeries, _denoises);
    }

    public TablePlot Plot { get; }

    public FormattableString Summary
    {
        get
        {
            string changed = _denoises ? $"changed {_changedCount} numbers, and " : "";
            string left =
                _stillMissingCount > 0
                    ? $"; {_stillMissingCount} are still missing, since nothing is known of their rows"
                    : "";
            return $"{changed}imputed {_imputedCount} missing values{left}";
        }
    }

    public string[]? NewCells(CsvRecord record)
    {
        if (!_table.IsData(record) || !_results.MoveNext())
            return null;

        string[]? cells = null;
        for (int slot = 0; slot < _columns.Length; slot++)
        {
            CsvColumn column = _columns[slot];
            Cell cell = column.CellIn(record);
            double input = column.ValueOf(cell);
            double? result = Result(record, slot, cell, _results.Current[slot]);
            Plot.Add(_rowCount, slot, input, result ?? double.NaN);
            if (result is not double value)
                continue;

            // Denoised values are more precise than the readings were.
            int decimals = CsvRewriter.UsefulDecimals(value, column, column.Numbers.Decimals + (_denoises ? 1 : 0));
            if (Math.Abs(value - input) < Math.Pow(10, -decimals) / 2)
                continue;
            if (cells is null || cells.Length <= column.Index)
                cells = Widened(cells, record, column.Index + 1);
            cells[column.Index] = _rewriter.NumberCell(value, decimals, column, cells[column.Index]);
            _imputedCount += double.IsNaN(input) ? 1 : 0;
            _changedCount += double.IsNaN(input) ? 0 : 1;
        }

        _rowCount++;
        return cells;
    }

    public void Dispose() => _results.Dispose();

    private static IEnumerable<float[]> RowResults(TableModel model, IDataView numbers, GscadOutput output) =>
        ((GscadDictionaryTransformer)model.Steps[1])
            .WithOutput(output, ResultColumn)
            .Transform(model.Steps[0].Transform(numbers))
            .GetColumn<float[]>(ResultColumn);

    /// <summary>Each denoiser of a model from release 1.2 reads the numbers by itself. In a chain, each would hold all the other columns while it looks ahead.</summary>
    private static IEnumerable<float[]> SeriesResults(TableModel model, IDataView numbers)
    {
        List<IEnumerator<float>> series =
        [
            .. model
                .Steps.Select(step => step.Transform(numbers))
                .Select(view => view.GetColumn<float>(view.Schema[^1]).GetEnumerator()),
        ];
        try
        {
            while (series.TrueForAll(samples => samples.MoveNext()))
                yield return [.. series.Select(samples => samples.Current)];
        }
        finally
        {
            series.ForEach(samples => samples.Dispose());
        }
    }

    private string[] Widened(string[]? cells, CsvRecord record, int count) =>
        cells is null
            ? record.WrittenCells(_table.Separator, count)
            : [.. cells, .. Enumerable.Repeat("", count - cells.Length)];

    /// <summary>Null where the cell stays as it is.</summary>
    private double? Result(CsvRecord record, int slot, Cell cell, float estimate)
    {
        // Only the change is applied, so that digits beyond a float's are kept.
        if (cell.Kind == CellKind.Number && _denoises && float.IsFinite(estimate))
            return cell.Number.Value + ((double)estimate - (float)(cell.Number.Value - _offsets[slot]));
        if (cell.Kind != CellKind.Missing)
            return null;

        if (float.IsFinite(estimate))
            return _codes[slot].Length > 0 ? CodeFor(record, slot, estimate) : estimate + _offsets[slot];
        _stillMissingCount++;
        return null;
    }

    /// <summary>The mean of two far codes may lie nearest to a third, so the likeliest is taken where the model knows it.</summary>
    private double CodeFor(CsvRecord record, int slot, float estimate)
    {
        float[] row = [.. _columns.Zip(_offsets, (column, offset) => (float)(column.ValueIn(record) - offset))];
        double[] codes = Array.ConvertAll(_codes[slot], code => code - _offsets[slot]);
        int place = _imputer?.LikeliestCode(row, slot, codes)
            ?? codes.Index().MinBy(code => Math.Abs(code.Item - estimate)).Index;
        return _codes[slot][place];
    }
}
