using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Series;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Reads vector columns that hold one series in each row, with one column for each channel.</summary>
internal static class MotifColumns
{
    public static ColumnNames[] Of(ChannelColumns columns) =>
        Array.ConvertAll(columns.Inputs, name => new ColumnNames(columns.Outputs[0], name));

    public static bool HoldVectors(ChannelColumns columns, DataViewSchema schema) =>
        columns.First.FindInput(schema).Type is VectorDataViewType;

    /// <summary>The function gives the row's current channels.</summary>
    public static Func<float[][]> CreateReader(ChannelColumns columns, DataViewRow row)
    {
        SeriesColumn[] readers = Array.ConvertAll(Of(columns), names => new SeriesColumn(row, names));
        return () =>
        {
            float[][] channels = Array.ConvertAll(readers, reader => reader.Read().ToArray());
            return Array.FindIndex(channels, channel => channel.Length != channels[0].Length) is int uneven and >= 0
                ? throw new InvalidOperationException(
                    $"In row {row.Position}, column '{columns.Inputs[0]}' has {channels[0].Length} samples and column '{columns.Inputs[uneven]}' has {channels[uneven].Length}. The channels must be equally long."
                )
                : channels;
        };
    }

    /// <summary>The samples of each row, as a series with a key of its own.</summary>
    public static IEnumerable<SeriesRow> Samples(ChannelColumns columns, IDataView data)
    {
        using DataViewRowCursor cursor = data.GetRowCursor(
            Of(columns).Select(names => SeriesColumn.Check(names, data.Schema))
        );
        Func<float[][]> read = CreateReader(columns, cursor);
        while (cursor.MoveNext())
        {
            float[][] channels = read();
            for (int time = 0; time < channels[0].Length; time++)
                yield return new((ulong)cursor.Position, Array.ConvertAll(channels, channel => channel[time]));
        }
    }
}
