using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>What the estimators that learn from series share.</summary>
internal static class SeriesFitting
{
    /// <summary>A checked copy, with the context's seed unless it has its own, that stops when the context is cancelled.</summary>
    public static TOptions Own<TOptions>(TOptions options, IHostEnvironment environment, IHost host)
        where TOptions : SeriesLearningOptions
    {
        TOptions copy = options.Own<TOptions>(HostedLearning.SeedOf(environment));
        copy.Iterations = new InlineProgress<GscadIteration>(_ => host.CheckAlive());
        return copy;
    }

    /// <summary>Each column's sampled stretches, from one pass. Each has at least one.</summary>
    public static float[][][] Sample(
        IHost host,
        IDataView input,
        ColumnNames[] columns,
        SeriesLearningOptions options,
        Func<SeriesLearningOptions, SeriesSample> newSample
    )
    {
        ArgumentNullException.ThrowIfNull(input);
        DataViewSchema.Column[] needed = Array.ConvertAll(columns, names => SeriesColumn.Check(names, input.Schema));
        SeriesSample[] samples = Array.ConvertAll(columns, _ => newSample(options));
        using DataViewRowCursor cursor = input.GetRowCursor(needed);
        SeriesColumn[] readers = Array.ConvertAll(columns, names => new SeriesColumn(cursor, names));
        long rowCount = 0;
        while (cursor.MoveNext())
        {
            options.CancellationToken.ThrowIfCancellationRequested();
            host.CheckAlive();
            for (int column = 0; column < columns.Length; column++)
                samples[column].Add(readers[column].Read().Span);
            rowCount++;
        }

        float[][][] stretches = Array.ConvertAll(samples, sample => sample.Stretches());
        int barren = Array.FindIndex(stretches, found => found.Length == 0);
        if (barren >= 0)
            throw new InvalidOperationException(
                $"Column '{columns[barren].Input}' has nothing to learn from: each of its {rowCount} series is empty, flat or all NaN."
            );
        return stretches;
    }
}
