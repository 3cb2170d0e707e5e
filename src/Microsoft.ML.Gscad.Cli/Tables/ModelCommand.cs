using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A command that learns or loads a model of a table, and writes its results into the table's rows.</summary>
internal abstract class ModelCommand(Terminal terminal, TableRequest request) : TableCommand(terminal, request)
{
    private const int MostSeries = Transforms.ChannelColumns.MostColumns;

    /// <summary>Shown once the progress bar is gone.</summary>
    protected List<string> Warnings { get; } = [];

    /// <summary>The commands that a model is for, if this is not one of them. Else null.</summary>
    protected abstract string? OtherPurposeOf(ModelKind kind);

    protected abstract ITransformer FitRows(IDataView rows, string[] names);

    protected abstract TableModel FitSeries(IDataView numbers, string[] names, IProgress<double>? progress);

    protected abstract ITableOutput CreateOutput(
        CsvTable table,
        CsvColumn[] columns,
        TableModel model,
        IDataView numbers
    );

    /// <summary>Writes what is known only once every row has passed.</summary>
    protected virtual void Finish(ITableOutput output) => SavePlot(output.Plot.Save);

    protected override void Process()
    {
        TableModel? given = Request.ModelPath is string path
            ? TableModel.Load(Context, path, Request.IsSeries, OtherPurposeOf)
            : null;
        Request = given?.Applied(Request) ?? Request;
        (CsvTable table, CsvColumn[] columns) = Read(given?.ColumnNames);
        if (given?.IsSeries ?? Request.IsSeries)
            WarnOfSeries(table, columns, isLearning: given is null);
        else if (given is null && Array.Find(table.Columns, column => column.Kind == ColumnKind.Time) is CsvColumn time)
            Terminal.Print(
                $"hint: each row is treated on its own. If the rows are samples along '{time.Name}', --series may do better."
            );

        string[] names = given?.ColumnNames ?? [.. columns.Select(column => column.Name)];
        double[] offsets = OffsetsOf(columns, given);
        using NumberFile numbers = Convert(table, columns, names, offsets, given?.KeyName);
        TableModel model = given
            ?? Learning(progress => Fit(numbers, names, progress)) with
            {
                Offsets = ColumnOffsets.From(names, offsets),
            };
        Warnings.ForEach(Terminal.Warn);
        Write(table, [.. model.ColumnNames.Select(name => columns[Array.IndexOf(names, name)])], model, numbers);
    }

    private TableModel Fit(NumberFile numbers, string[] names, IProgress<double>? progress)
    {
        if (Request.IsSeries && names.Length > MostSeries)
            throw new InvalidDataException(
                $"--series takes up to {MostSeries} columns, but there are {names.Length}. Choose some with --columns."
            );
        if (Request.IsSeries)
            return FitSeries(numbers, names, progress);

        ColumnConcatenatingTransformer joiner = Context.Transforms.Concatenate(Features, names).Fit(numbers);
        return new TableModel(names, [joiner, FitRows(joiner.Transform(numbers), names)], numbers.Schema);
    }

    private void Write(CsvTable table, CsvColumn[] columns, TableModel model, IDataView numbers)
    {
        using ITableOutput output = CreateOutput(table, columns, model, numbers);
        Terminal.WithProgress("writing", progress =>
            new CsvRewriter(table).Write(Request.OutputPath, output.NewCells, progress)
        );
        Terminal.Print(output.Summary);
        Terminal.Print($"wrote {Request.OutputPath}");
        Save(Request.SaveModelPath, path => model.Save(Context, path));
        Finish(output);
    }
}
