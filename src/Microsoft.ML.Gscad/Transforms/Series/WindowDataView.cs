using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>One row for each window of each series, or of a column with one sample a row.</summary>
internal sealed class WindowDataView : PieceDataView
{
    private readonly ColumnNames _names;
    private readonly int _length;
    private readonly int _stride;

    // A series is not carried along, since reading it would copy all of it for each window.
    public WindowDataView(IDataView input, ColumnNames names, int length, int stride, string? startName)
        : base(
            input,
            names,
            length,
            column => column.Name != names.Input || column.Type is not VectorDataViewType,
            startName
        )
    {
        SeriesColumn.CheckSamples(names, names.FindInput(input.Schema).Type.GetItemType());
        _names = names;
        _length = length;
        _stride = stride;
    }

    protected override IEnumerable<Piece> Cut(DataViewRowCursor source) =>
        _names.FindInput(source.Schema).Type is VectorDataViewType ? CutEachRow(source) : CutAcrossRows(source);

    private IEnumerable<Piece> CutEachRow(DataViewRowCursor source)
    {
        var column = new SeriesColumn(source, _names);
        Memory<float> rest = default;
        PieceCopier copy = window =>
        {
            int count = Math.Min(rest.Length, _length);
            rest.Span[..count].CopyTo(window);
            window[count..].Fill(float.NaN);
        };
        while (source.MoveNext())
        {
            Memory<float> series = column.Read();
            int lastStart = series.IsEmpty ? -1 : Math.Max(series.Length - _length, 0);
            for (long start = 0; start <= lastStart; start += _stride)
            {
                rest = series[(int)start..];
                yield return new Piece(copy, start);
            }
        }
    }

    private IEnumerable<Piece> CutAcrossRows(DataViewRowCursor source)
    {
        ValueGetter<float> getSample = source.GetGetter<float>(_names.FindInput(source.Schema));
        float[] ring = new float[_length];
        long count = 0;
        PieceCopier copy = window =>
        {
            int oldest = (int)(count % _length);
            ring.AsSpan(oldest).CopyTo(window);
            ring.AsSpan(0, oldest).CopyTo(window[^oldest..]);
        };
        while (source.MoveNext())
        {
            getSample(ref ring[count % _length]);
            count++;
            long start = count - _length;
            if (start >= 0 && start % _stride == 0)
                yield return new Piece(copy, start);
        }

        if (count > 0 && count < _length)
            throw new InvalidOperationException(
                $"Column '{_names.Input}' has {count} samples, fewer than one window of {_length}. Lower windowLength."
            );
    }
}
