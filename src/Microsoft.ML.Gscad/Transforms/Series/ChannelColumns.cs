using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Gscad.Storage;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The scalar columns that a step on several channels reads, and the names of those that it adds.</summary>
internal sealed record ChannelColumns(string[] Inputs, string? Key, string[] Outputs)
{
    /// <summary>The relations between channels take memory as the square of their number.</summary>
    public const int MostColumns = 256;

    /// <summary>Those that every model record starts with.</summary>
    public ColumnNames First => new(Outputs[0], Inputs[0]);

    /// <summary>A checked copy.</summary>
    public static ChannelColumns Of(string[] inputColumnNames, string? key, params string[] outputColumnNames)
    {
        CheckNames(inputColumnNames, nameof(inputColumnNames));
        CheckNames(outputColumnNames, nameof(outputColumnNames));
        if (inputColumnNames.Contains(key))
            throw new ArgumentException(
                $"Column '{key}' is the key, so it cannot be a channel too.",
                nameof(inputColumnNames)
            );
        return new([.. inputColumnNames], key, [.. outputColumnNames]);
    }

    public static ChannelColumns Read(RecordReader reader)
    {
        string[] ReadNames() => reader.ReadList(() => reader.ReadText() ?? "");
        return Of(ReadNames(), reader.ReadText(), ReadNames());
    }

    public void Write(RecordWriter writer) =>
        writer
            .WriteList(Inputs, name => writer.WriteText(name))
            .WriteText(Key)
            .WriteList(Outputs, name => writer.WriteText(name));

    /// <summary>For each input, whether it is among the given angles.</summary>
    public bool[] AreAngles(IReadOnlyList<string> angleColumnNames)
    {
        ArgumentNullException.ThrowIfNull(angleColumnNames);
        return angleColumnNames.Except(Inputs).FirstOrDefault() is string unknown
            ? throw new ArgumentException(
                $"The angle '{unknown}' is not among the input columns: {string.Join(", ", Inputs)}.",
                nameof(angleColumnNames)
            )
            : Array.ConvertAll(Inputs, angleColumnNames.Contains);
    }

    public void Check(SchemaShape schema)
    {
        foreach (ColumnNames names in Inputs.Select(name => new ColumnNames(name, name)))
        {
            SchemaShape.Column column = names.FindInput(schema);
            SeriesColumn.CheckSamples(names, column.ItemType);
            if (column.Kind != SchemaShape.Column.VectorKind.Scalar)
                throw names.Mismatch(
                    "holds vectors, but one sample a row is needed. Pass each channel's own column, without Concatenate."
                );
        }

        if (Key is not null)
            GroupColumn.Check(new ColumnNames(Key, Key), schema);
    }

    public DataViewSchema.Column[] Find(DataViewSchema schema)
    {
        ArgumentNullException.ThrowIfNull(schema);
        Check(SchemaShape.Create(schema));
        return [.. Inputs.Append(Key).OfType<string>().Select(name => schema[name])];
    }

    /// <summary>Each one moves the cursor.</summary>
    public IEnumerable<SeriesRow> Rows(DataViewRowCursor cursor)
    {
        ValueGetter<float>[] getters = Array.ConvertAll(Inputs, name => cursor.GetGetter<float>(cursor.Schema[name]));
        Func<ulong>? readKey = Key is null ? null : GroupColumn.CreateReader(cursor, cursor.Schema[Key]);
        float[] values = new float[Inputs.Length];
        while (cursor.MoveNext())
        {
            for (int column = 0; column < values.Length; column++)
                getters[column](ref values[column]);
            yield return new SeriesRow(readKey?.Invoke() ?? 0, values);
        }
    }

    public IEnumerable<SeriesRow> Rows(IDataView data, IHost? host = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(data);
        using DataViewRowCursor cursor = data.GetRowCursor(Find(data.Schema));
        foreach (SeriesRow row in Rows(cursor))
        {
            cancellation.ThrowIfCancellationRequested();
            host?.CheckAlive();
            yield return row;
        }
    }

    /// <summary>Stretches of the inputs, from one pass.</summary>
    public float[][][] Sample(
        IDataView data,
        IHost host,
        SeriesLearningOptions options,
        int longestStretch = ChannelSample.UsualStretch
    )
    {
        float[][][] stretches = ChannelSample.Draw(
            Rows(data, host, options.CancellationToken),
            Inputs.Length,
            options.Seed ?? 0,
            longestStretch
        );
        int usable = Enumerable
            .Range(0, Inputs.Length)
            .Max(column => stretches.Sum(stretch => stretch[column].Count(float.IsFinite)));
        return usable > 0
            ? stretches
            : throw new InvalidOperationException(
                $"Column '{Inputs[0]}' has nothing to learn from: it has no sample that is not missing."
            );
    }

    private static void CheckNames(string[] names, string parameterName)
    {
        ArgumentNullException.ThrowIfNull(names, parameterName);
        if (
            names.Length is 0 or > MostColumns
            || names.Any(string.IsNullOrWhiteSpace)
            || names.Distinct().Count() < names.Length
        )
            throw new ArgumentException(
                $"The columns are [{string.Join(", ", names.Take(MostColumns))}], but 1 to {MostColumns} different names are needed.",
                parameterName
            );
    }
}
