using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Cli;

/// <summary><c>gscad motifs</c>, which writes one row for each occurrence.</summary>
internal sealed class MotifsCommand(Terminal terminal, TableRequest request, int? length, int? count)
    : TableCommand(terminal, request)
{
    protected override void Process()
    {
        TableModel? given = Request.ModelPath is string path
            ? TableModel.Load(Context, path, asSeries: false, kind =>
                kind == ModelKind.Motifs ? null : TableModel.PurposeOf(kind)
            )
            : null;
        Request = given?.Applied(Request) ?? Request;
        (CsvTable table, CsvColumn[] columns) = Read(given?.ColumnNames);
        WarnOfSeries(table, columns, isLearning: given is null);

        string[] names = given?.ColumnNames ?? [.. columns.Select(column => column.Name)];
        double[] offsets = OffsetsOf(columns, given);
        using NumberFile numbers = Convert(table, columns, names, offsets, given?.KeyName);
        TableModel model = given
            ?? Learning(_ => Fit(numbers, names)) with
            {
                Offsets = ColumnOffsets.From(names, offsets),
            };
        var finder = (GscadMotifsTransformer)model.Steps[0];
        IReadOnlyList<GscadOccurrence> occurrences = finder.FindOccurrences(numbers);

        Terminal.Print($"{finder.Model.Report}");
        foreach ((int motif, int times) in occurrences.CountBy(place => place.Motif).OrderBy(pair => pair.Key))
            Terminal.Print($"occurrences of motif {motif + 1}: {times}");
        Save(Request.OutputPath, file => Write(file, table, occurrences));
        Save(Request.SaveModelPath, file => model.Save(Context, file));
        SavePlot(file => MotifPlot.Save(file, table, columns[0], occurrences));
    }

    private TableModel Fit(NumberFile numbers, string[] names)
    {
        var options = new MotifOptions
        {
            Length = length,
            Count = count,
            KeyColumnName = Key?.Name,
            AngleColumnNames = AngleNames,
            NumberOfThreads = Request.Threads,
            CancellationToken = Terminal.Cancellation,
        };
        return new TableModel(
            names,
            [Context.Transforms.GscadMotifs("Motif", names, options).Fit(numbers)],
            numbers.Schema
        );
    }

    private void Write(string path, CsvTable table, IReadOnlyList<GscadOccurrence> occurrences)
    {
        var rewriter = new CsvRewriter(table);
        string[] Cells(GscadOccurrence place, string[] extra) =>
            [
                $"{place.Motif + 1}",
                $"{place.Start + 1}",
                $"{place.End + 1}",
                rewriter.NumberCell(place.Fit, decimals: 4),
                rewriter.NumberCell(place.Height, decimals: 4),
                .. extra,
            ];
        IEnumerable<string[]> extras = RowSpans.ExtraCells(
            table,
            Key,
            [.. occurrences.Select(place => (place.Start, place.End))]
        );
        rewriter.WriteNew(
            path,
            [
                ["Motif", "Start", "End", "Score", "Height", .. RowSpans.ExtraNames(table, Key, rewriter)],
                .. occurrences.Zip(extras, Cells),
            ]
        );
    }
}
