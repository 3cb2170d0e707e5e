using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>One row for each window of each series, or of a column with one sample a row. Nothing is cut ahead.</summary>
internal sealed class WindowDataView : SequentialView
{
    private readonly ColumnNames _names;
    private readonly DataViewSchema.Column _input;
    private readonly CarriedColumns _carried;
    private readonly int _length;
    private readonly int _stride;

    public WindowDataView(IDataView input, ColumnNames names, int length, int stride, string? startName)
    {
        _input = names.FindInput(input.Schema);
        SeriesColumn.CheckSamples(names, _input.Type.GetItemType());
        _names = names;
        _length = length;
        _stride = stride;

        // A series is not carried along, since reading it would copy all of it for each window.
        bool IsSeries(DataViewSchema.Column column) => column.Name == names.Input && column.Type is VectorDataViewType;
        _carried = new CarriedColumns(input, column =>
            column.Name != names.Output && column.Name != startName && !IsSeries(column)
        );

        var windows = new DataViewSchema.DetachedColumn(
            names.Output,
            new VectorDataViewType(NumberDataViewType.Single, length)
        );
        Schema = startName is null
            ? _carried.Before(windows)
            : _carried.Before(windows, new(startName, NumberDataViewType.Int64));
    }

    private delegate void WindowCopier(Span<float> destination);

    public override DataViewSchema Schema { get; }

    protected override Pass Open(Func<int, bool> isActive)
    {
        DataViewRowCursor source = _carried.OpenSource(isActive, _input);
        Window current = default;
        IEnumerable<bool> Rows()
        {
            foreach (Window window in _input.Type is VectorDataViewType ? CutEachRow(source) : CutAcrossRows(source))
            {
                current = window;
                yield return true;
            }
        }

        ValueGetter<VBuffer<float>> getWindow = (ref destination) =>
        {
            VBufferEditor<float> editor = VBufferEditor.Create(ref destination, _length);
            current.CopyTo(editor.Values);
            destination = editor.Commit();
        };
        ValueGetter<long> getStart = (ref start) => start = current.Start;
        return new Pass(source, Rows(), _carried.Getters(source, getWindow, getStart));
    }

    private IEnumerable<Window> CutEachRow(DataViewRowCursor source)
    {
        var column = new SeriesColumn(source, _names);
        Memory<float> rest = default;
        WindowCopier copy = window =>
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
                yield return new Window(copy, start);
            }
        }
    }

    private IEnumerable<Window> CutAcrossRows(DataViewRowCursor source)
    {
        ValueGetter<float> getSample = source.GetGetter<float>(_names.FindInput(source.Schema));
        float[] ring = new float[_length];
        long count = 0;
        WindowCopier copy = window =>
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
                yield return new Window(copy, start);
        }

        if (count > 0 && count < _length)
            throw new InvalidOperationException(
                $"Column '{_names.Input}' has {count} samples, fewer than one window of {_length}. Lower windowLength."
            );
    }

    /// <summary>Valid until the next one is cut.</summary>
    private readonly record struct Window(WindowCopier CopyTo, long Start);
}
