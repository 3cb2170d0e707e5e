using Microsoft.ML.Gscad.Series;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>A step's work on a stream of samples.</summary>
/// <param name="Columns">What it reads.</param>
/// <param name="LookAhead">The most rows that have been read, but not yet given out.</param>
/// <param name="Map">Gives one array of results for each row, in order.</param>
internal sealed record SampleStream(
    ChannelColumns Columns,
    int LookAhead,
    Func<IEnumerable<SeriesRow>, IEnumerable<float[]>> Map
)
{
    /// <summary>From an added column's number, and a function that gives the current results, to that column's getter.</summary>
    public Func<int, Func<float[]>, Delegate> GetterOf { get; init; } = Number;

    public static Delegate Number(int place, Func<float[]> current) =>
        new ValueGetter<float>((ref value) => value = current()[place]);

    /// <param name="cursor">It is moved.</param>
    /// <param name="afterEachRow">Called while the cursor is on that row.</param>
    public IEnumerable<float[]> Run(DataViewRowCursor cursor, Action afterEachRow) =>
        Map(
            Columns
                .Rows(cursor)
                .Select(row =>
                {
                    afterEachRow();
                    return row;
                })
        );
}
