using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>
/// One row for each window of each series, or of columns with one sample a row. A window holds one channel after another. Nothing is cut ahead.
/// </summary>
internal sealed class WindowDataView : SequentialView
{
    private readonly ColumnNames[] _channels;
    private readonly DataViewSchema.Column[] _inputs;
    private readonly CarriedColumns _carried;
    private readonly int _length;
    private readonly int _stride;

    public WindowDataView(IDataView input, ColumnNames[] channels, int length, int stride, string? startName)
    {
        _inputs = Array.ConvertAll(channels, names => names.FindInput(input.Schema));
        _channels = channels;
        _length = length;
        _stride = stride;
        foreach ((ColumnNames names, DataViewSchema.Column column) in channels.Zip(_inputs))
            Check(names, column);

        // A series is not carried along, since reading it would copy all of it for each window.
        string output = channels[0].Output;
        bool IsSeries(DataViewSchema.Column column) =>
            HasSeriesInRows && _inputs.Any(series => series.Index == column.Index);
        _carried = new CarriedColumns(input, column =>
            column.Name != output && column.Name != startName && !IsSeries(column)
        );

        var windows = new DataViewSchema.DetachedColumn(
            output,
            new VectorDataViewType(NumberDataViewType.Single, channels.Length * length),
            SlotAnnotations.DescribingWindows(Array.ConvertAll(channels, names => names.Input), length)
        );
        Schema = startName is null
            ? _carried.Before(windows)
            : _carried.Before(windows, new(startName, NumberDataViewType.Int64));
    }

    private delegate void WindowCopier(int channel, Span<float> destination);

    public override DataViewSchema Schema { get; }

    private bool HasSeriesInRows => _inputs[0].Type is VectorDataViewType;

    protected override Pass Open(Func<int, bool> isActive)
    {
        DataViewRowCursor source = _carried.OpenSource(isActive, _inputs);
        Window current = default;
        IEnumerable<bool> Rows()
        {
            foreach (Window window in HasSeriesInRows ? CutEachRow(source) : CutAcrossRows(source))
            {
                current = window;
                yield return true;
            }
        }

        ValueGetter<VBuffer<float>> getWindow = (ref destination) =>
        {
            VBufferEditor<float> editor = VBufferEditor.Create(ref destination, _channels.Length * _length);
            for (int channel = 0; channel < _channels.Length; channel++)
                current.CopyTo(channel, editor.Values.Slice(channel * _length, _length));
            destination = editor.Commit();
        };
        ValueGetter<long> getStart = (ref start) => start = current.Start;
        return new Pass(source, Rows(), _carried.Getters(source, getWindow, getStart));
    }

    private void Check(ColumnNames names, DataViewSchema.Column column)
    {
        SeriesColumn.CheckSamples(names, column.Type.GetItemType());
        if (column.Type is VectorDataViewType != HasSeriesInRows)
            throw names.Mismatch(
                $"and column '{_channels[0].Input}' differ: one holds a series in each row, and the other a sample. All channels must be of one kind."
            );

        // Concatenate names its slots. Each of its rows would become one window that is mostly padding.
        int size = column.Type.GetVectorSize();
        if (size > 0 && (2 * size <= _length || (size < _length && column.HasSlotNames())))
        {
            string channels = string.Join(
                ", ",
                (SlotAnnotations.NamesOf(column) ?? ["A", "B"]).Take(3).Select(name => $"\"{name}\"")
            );
            throw names.Mismatch(
                $"has {size} values in each row, too few for a series with windows of {_length}. If they are channels, do not concatenate them, but pass their columns: ExtractWindows(data, \"{names.Output}\", [{channels}]). Otherwise lower windowLength."
            );
        }
    }

    private IEnumerable<Window> CutEachRow(DataViewRowCursor source)
    {
        SeriesColumn[] columns = Array.ConvertAll(_channels, names => new SeriesColumn(source, names));
        Memory<float>[] series = [];
        long start = 0;
        WindowCopier copy = (channel, window) =>
        {
            ReadOnlySpan<float> rest = series[channel].Span[(int)start..];
            int count = Math.Min(rest.Length, _length);
            rest[..count].CopyTo(window);
            window[count..].Fill(float.NaN);
        };
        while (source.MoveNext())
        {
            series = Array.ConvertAll(columns, column => column.Read());
            int sampleCount = series[0].Length;
            if (Array.FindIndex(series, other => other.Length != sampleCount) is int uneven and >= 0)
                throw new InvalidOperationException(
                    $"In row {source.Position}, column '{_channels[0].Input}' has {sampleCount} samples and column '{_channels[uneven].Input}' has {series[uneven].Length}. The channels of a window must be equally long."
                );

            int lastStart = sampleCount == 0 ? -1 : Math.Max(sampleCount - _length, 0);
            for (start = 0; start <= lastStart; start += _stride)
                yield return new Window(copy, start);
        }
    }

    private IEnumerable<Window> CutAcrossRows(DataViewRowCursor source)
    {
        ValueGetter<float>[] getters = Array.ConvertAll(_inputs, source.GetGetter<float>);
        float[][] rings = Array.ConvertAll(_inputs, _ => new float[_length]);
        long count = 0;
        WindowCopier copy = (channel, window) =>
        {
            int oldest = (int)(count % _length);
            rings[channel].AsSpan(oldest).CopyTo(window);
            rings[channel].AsSpan(0, oldest).CopyTo(window[^oldest..]);
        };
        while (source.MoveNext())
        {
            for (int channel = 0; channel < rings.Length; channel++)
                getters[channel](ref rings[channel][count % _length]);
            count++;
            long start = count - _length;
            if (start >= 0 && start % _stride == 0)
                yield return new Window(copy, start);
        }

        if (count > 0 && count < _length)
            throw new InvalidOperationException(
                $"Column '{_channels[0].Input}' has {count} samples, fewer than one window of {_length}. Lower windowLength."
            );
    }

    /// <summary>Valid until the next one is cut.</summary>
    private readonly record struct Window(WindowCopier CopyTo, long Start);
}
