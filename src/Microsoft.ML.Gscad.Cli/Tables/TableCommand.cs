using System.Runtime.ExceptionServices;

namespace Microsoft.ML.Gscad.Cli;

/// <summary><c>gscad denoise</c>, <c>fill</c> and <c>anomalies</c> on a CSV file.</summary>
internal sealed class TableCommand(Terminal terminal, TableRequest request)
{
    private static readonly string[] Extensions = [".csv", ".tsv", ".tab", ".txt", ".dat"];

    private readonly MLContext _ml = new(request.Seed ?? 0);

    /// <summary>Whether <c>denoise</c> was given a table. An image is known by its content, whatever its name.</summary>
    public static bool IsTable(string input, string output) =>
        !Directory.Exists(input)
        && (HasTableExtension(input) || HasTableExtension(output))
        && ImageFormat.FindByExtension(output) is null
        && !ImageFormat.LooksLikeImage(input);

    public void Run()
    {
        try
        {
            Process();
        }
        catch (InvalidOperationException failure)
            when (failure.GetBaseException() is OperationCanceledException or IOException)
        {
            // ML.NET wraps what its worker threads throw.
            ExceptionDispatchInfo.Throw(failure.GetBaseException());
        }
    }

    private static bool HasTableExtension(string path) =>
        Extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase);

    private void Process()
    {
        CheckOutputs();
        TableModel? given = request.ModelPath is string modelPath ? TableModel.Load(_ml, modelPath, request) : null;
        CsvTable table = terminal.WithProgress("reading", progress =>
            CsvTable.Read(request.InputPath, request.Hints, progress, terminal.Cancellation)
        );
        CsvColumn[] columns = ColumnChoice.Choose(table, request, given);
        if (given is null)
            CheckLearnable(columns);
        ColumnChoice.Report(terminal, table, columns, request);
        if (given?.IsSeries ?? request.IsSeries)
        {
            foreach (string warning in TimeOrder.Warnings(table))
                terminal.Warn(warning);
        }
        else if (given is null && Array.Find(table.Columns, column => column.Kind == ColumnKind.Time) is CsvColumn time)
        {
            terminal.Print(
                $"hint: each row is treated on its own. If the rows are samples along '{time.Name}', --series may do better."
            );
        }

        string[] names = given?.ColumnNames ?? [.. columns.Select(column => column.Name)];
        using var numbers = new NumberFile(names, terminal.Cancellation);
        double[] offsets = OffsetsOf(columns, given);
        terminal.WithProgress("converting", progress => numbers.Store(table.Rows(progress), columns, offsets));
        TableModel model = given
            ?? new TableLearner(_ml, request, terminal).Fit(numbers) with
            {
                Offsets = new(names.Zip(offsets).Where(column => column.Second != 0).ToDictionary()),
            };
        Write(table, [.. model.ColumnNames.Select(name => columns[Array.IndexOf(names, name)])], model, numbers);
    }

    private double[] OffsetsOf(CsvColumn[] columns, TableModel? given)
    {
        double[] offsets = given is null
            ? Array.ConvertAll(columns, column => column.Numbers.Offset)
            : Array.ConvertAll(given.ColumnNames, given.Offsets.Of);
        foreach ((CsvColumn column, double offset) in columns.Zip(offsets))
        {
            if (offset != 0)
                terminal.Print($"offset of {column.Name}, removed in double precision and added back: {offset:G12}");
            else if (column.Numbers.Offset != 0)
                terminal.Warn(
                    $"Column '{column.Name}' has more digits than the model's floats hold, so its results are coarse. Learn a new model from this file."
                );
        }

        return offsets;
    }

    private void CheckOutputs()
    {
        if (
            request.PlotPath is string plot
            && !Path.GetExtension(plot).Equals(".png", StringComparison.OrdinalIgnoreCase)
        )
            throw new ArgumentException($"--plot draws a PNG picture, so '{plot}' must end in .png.");
        if (
            ImageFormat.FindByExtension(request.OutputPath) is not null
            || Path.GetExtension(request.OutputPath).StartsWith(".xls", StringComparison.OrdinalIgnoreCase)
        )
            throw new ArgumentException(
                $"The result is a CSV file like the input, so '{request.OutputPath}' is the wrong name for it."
            );
        OutputPaths.Check(
            [request.InputPath, request.ModelPath],
            request.OutputPath,
            request.SaveModelPath,
            request.PlotPath
        );
    }

    private void CheckLearnable(CsvColumn[] columns)
    {
        if (Array.Find(columns, column => !column.HasNumbers) is CsvColumn empty)
            throw new InvalidDataException($"Column '{empty.Name}' is empty, so there is nothing to learn from it.");
        TableLearner.CheckColumnCount(request, columns.Length);
    }

    private void Write(CsvTable table, CsvColumn[] columns, TableModel model, IDataView numbers)
    {
        using ITableOutput output =
            request.Task == TableTask.Anomalies
                ? new AnomalyOutput(_ml, table, columns, model, numbers)
                : new ValueOutput(table, columns, model, numbers, request.Task);
        terminal.WithProgress("writing", progress =>
            new CsvRewriter(table).Write(request.OutputPath, output.NewCells, progress)
        );
        terminal.Print(output.Summary);
        terminal.Print($"wrote {request.OutputPath}");
        if (request.SaveModelPath is string modelPath)
        {
            model.Save(_ml, modelPath);
            terminal.Print($"wrote {modelPath}");
        }

        if (request.PlotPath is string plotPath)
        {
            output.Plot.Save(plotPath);
            terminal.Print($"wrote {plotPath}");
            if (!TablePlot.CanDrawText)
                terminal.Warn(
                    "No font is installed, so the plot has no text. Install one, such as the package fonts-dejavu-core."
                );
        }
    }
}
